import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Halt } from "../../agent/halt.ts";
import { NEVER_COMMITTED } from "../../core/checkout/uncommittable.ts";
import { messageOf } from "../../core/errors.ts";
import type { Change, ChangedFile } from "../../core/result.ts";
import { eachGitLine, git, gitBytes, nulSeparated, records, type GitOptions } from "../../system/git.ts";
import type { Downloads } from "./downloads.ts";
import { withToken, type Source } from "./source.ts";

/** Two commits or trees to compare. */
export interface Range {
  from: string;
  to: string;
}

export interface TreeDifference extends ChangedFile {
  /** Git's letter: A, D, M, R for a rename, or T for a file that became a link or the like. */
  status: string;
  oldPath: string;
  oldSha: string | null;
}

/** Git's own word for "all", as a depth. */
export const ALL_HISTORY = 2147483647;
/** Most branches meet their base within the first depth. */
const DEPTHS = [50, 1000, ALL_HISTORY];

interface FetchOptions extends Pick<GitOptions, "env" | "signal"> {
  depth: number;
  /** Also the tags that point into what is fetched. */
  tags: boolean;
}

/** The job's copy of the repository's objects. No command can write here, so ids that come from it can be trusted. */
export class GitStore {
  /** The one folder that commands may read, so submodules and LFS content are kept inside it. */
  readonly objects: string;
  readonly packs: string;
  readonly lfs: string;
  /** The commits at which history is cut off. The file is absent if there are none. */
  readonly shallowList: string;
  downloads: Downloads | undefined;
  private depth = 0;

  private constructor(readonly directory: string) {
    this.objects = join(directory, "objects");
    this.packs = join(this.objects, "pack");
    this.lfs = join(this.objects, "lfs");
    this.shallowList = join(directory, "shallow");
  }

  get isShallow(): boolean {
    return existsSync(this.shallowList);
  }

  static async create(directory: string): Promise<GitStore> {
    await mkdir(directory, { recursive: true });
    await git(["init", "--quiet", "--bare", "--template="], { cwd: directory });
    await mkdir(join(directory, "info"), { recursive: true });
    await writeFile(join(directory, "info", "exclude"), `${NEVER_COMMITTED.join("\n")}\n`);
    return new GitStore(directory);
  }

  git(args: readonly string[], options: Omit<GitOptions, "cwd"> = {}): Promise<string> {
    return git(args, { ...options, cwd: this.directory });
  }

  eachLine(args: readonly string[], onLine: (line: string) => void, signal?: AbortSignal): Promise<void> {
    return eachGitLine(args, { cwd: this.directory, signal }, onLine);
  }

  /**
   * Fetches the commits, and enough history to find where the head left the base, which it returns.
   * It asks by id: a fork's branch has no name here, and any name may have moved since.
   */
  async fetch(
    source: Source,
    commits: { base: string; head: string; trusted?: string },
    signal: AbortSignal,
  ): Promise<string> {
    const { base, head } = commits;
    const env = withToken(source);
    let mergeBase = "";
    for (const depth of head === base ? [1] : DEPTHS) {
      await this.fetchCommits(source.url, Object.values(commits), { depth, tags: false, env, signal });
      mergeBase = await this.git(["merge-base", base, head], { mayRefuse: true });
      if (mergeBase && !(await this.isCutOff([base, head, `^${mergeBase}`]))) break;
    }
    if (mergeBase) return mergeBase;
    throw new Halt(
      "misconfigured",
      "The branch shares no history with its base, so there is no change to read.",
    );
  }

  async fetchCommits(
    url: string,
    commits: readonly string[],
    { tags, ...options }: FetchOptions,
  ): Promise<void> {
    // A smaller depth than before would cut off history that is here already.
    const depth = Math.max(options.depth, this.depth);
    // Git brings tags along only for what it stores under a name.
    const wanted = [...new Set(commits)].map((id) => (tags ? `${id}:refs/fetched/${id}` : id));
    const flags = ["--quiet", "--keep", "--no-auto-gc", "--no-recurse-submodules", `--depth=${depth}`];
    await this.git(["fetch", ...flags, ...(tags ? [] : ["--no-tags"]), "--", url, ...wanted], options);
    this.depth = depth;
  }

  /** Where history is missing, a later common ancestor may be too, and the base's work would pass for the author's. */
  private async isCutOff(revisions: string[]): Promise<boolean> {
    const ends = new Set((await readFile(this.shallowList, "utf8").catch(() => "")).split("\n"));
    const commits = await this.git(["rev-list", ...revisions]);
    return commits !== "" && commits.split("\n").some((commit) => ends.has(commit));
  }

  /** A file's content at a commit, through any symbolic links that stay inside the tree. */
  async read(commit: string, path: string): Promise<Buffer | undefined> {
    const output = await gitBytes(["cat-file", "--batch", "--follow-symlinks"], {
      cwd: this.directory,
      input: `${commit}:${path}\n`,
    });
    const body = output.indexOf("\n") + 1;
    return /^[0-9a-f]{40} blob /.test(output.toString("utf8", 0, body))
      ? output.subarray(body, -1)
      : undefined;
  }

  async list(commit: string, folder = ""): Promise<string[]> {
    return records(
      await this.git(["ls-tree", "-z", "--name-only", commit, ...(folder ? [`${folder}/`] : [])]),
    );
  }

  async blobs(ids: readonly string[]): Promise<Map<string, Buffer>> {
    const output = await gitBytes(["cat-file", "--batch"], {
      cwd: this.directory,
      input: ids.map((id) => `${id}\n`).join(""),
    });
    const blobs = new Map<string, Buffer>();
    let at = 0;
    for (const id of ids) {
      const start = output.indexOf("\n", at) + 1;
      const end = start + Number(output.toString("utf8", at, start).split(" ")[2]);
      blobs.set(id, output.subarray(start, end));
      at = end + 1;
    }
    return blobs;
  }

  async sizes(ids: readonly string[]): Promise<number[]> {
    const input = ids.map((id) => `${id}\n`).join("");
    return (await this.git(["cat-file", "--batch-check=%(objectsize)"], { input })).split("\n").map(Number);
  }

  async differences({ from, to }: Range, renames: "find" | "no"): Promise<TreeDifference[]> {
    const fields = records(await this.git(["diff-tree", "-r", "-z", `--${renames}-renames`, from, to]));
    const files: TreeDifference[] = [];
    for (let index = 0; index < fields.length;) {
      const [oldMode, newMode, oldSha = "", sha = "", score = ""] = (fields[index++] ?? "")
        .slice(1)
        .split(" ");
      const status = score.charAt(0);
      const oldPath = fields[index++] ?? "";
      files.push({
        status,
        oldPath,
        path: status === "R" ? (fields[index++] ?? "") : oldPath,
        mode: (status === "D" ? oldMode : newMode) as ChangedFile["mode"],
        oldSha: status === "A" || oldMode === "160000" ? null : oldSha,
        sha: status === "D" ? null : sha,
      });
    }
    return files;
  }

  patch({ parent, merged = parent, tree }: Change): Promise<Buffer> {
    return gitBytes(["diff-tree", "-p", "--binary", merged, tree], { cwd: this.directory });
  }

  treeOf(commit: string): Promise<string> {
    return this.git(["rev-parse", `${commit}^{tree}`]);
  }

  commit(tree: string, ...parents: string[]): Promise<string> {
    const flags = parents.flatMap((parent) => ["-p", parent]);
    return this.git(["commit-tree", ...flags, "-m", "The change under test", tree]);
  }

  /** The merged tree has markers in the files that conflict, labelled with the two commits' ids. */
  async merge(ours: string, theirs: string): Promise<{ tree: string; conflicts: string[]; report: string }> {
    const args = ["-c", "core.quotePath=false", "merge-tree", "--write-tree", "--name-only"];
    const listed = await this.git([...args, "-z", "--no-messages", ours, theirs], { mayRefuse: true }).catch(
      (error: unknown) => {
        if (!messageOf(error).includes("usage:")) throw error;
        throw new Halt("misconfigured", "Merging needs git 2.38 or later. Update git on the runner.");
      },
    );
    const [tree = "", ...conflicts] = records(listed);
    const messages = conflicts.length > 0 ? await this.git([...args, ours, theirs], { mayRefuse: true }) : "";
    return { tree, conflicts, report: (messages.match(/^CONFLICT .*/gm) ?? []).join("\n") };
  }

  /** The commit's tree with these files put in or taken out. */
  async treeWith(commit: string, files: readonly ChangedFile[]): Promise<string> {
    const entries = files.map(
      ({ path, mode, sha }) => `${sha ? `${mode} ${sha}` : `0 ${"0".repeat(40)}`}\t${path}\0`,
    );
    return this.withIndex(commit, async (env) => {
      await this.git(["update-index", "-z", "--index-info"], { env, input: entries.join("") });
      return this.git(["write-tree"], { env });
    });
  }

  /** What the commit's `.gitattributes` files say of each path: "set", "unset", "unspecified" or a value. */
  async attribute(commit: string, name: string, paths: readonly string[]): Promise<string[]> {
    const output = await this.withIndex(commit, (env) =>
      this.git(["check-attr", "--cached", "-z", "--stdin", name], { env, input: nulSeparated(paths) }),
    );
    return records(output).filter((_field, index) => index % 3 === 2);
  }

  private async withIndex<T>(commit: string, use: (env: NodeJS.ProcessEnv) => Promise<T>): Promise<T> {
    const env = { GIT_INDEX_FILE: join(this.directory, `index-${randomUUID()}`) };
    try {
      await this.git(["read-tree", commit], { env });
      return await use(env);
    } finally {
      await rm(env.GIT_INDEX_FILE, { force: true });
    }
  }
}
