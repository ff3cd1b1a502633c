import { copyFile, mkdir, readFile, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Halt } from "../../agent/halt.ts";
import { messageOf } from "../../core/errors.ts";
import type { Change, ChangedFile } from "../../core/result.ts";
import { eachGitLine, git, gitBytes, records, type GitOptions } from "../../system/git.ts";

export interface Source {
  url: string;
  token?: string | undefined;
}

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

/** Most branches meet their base within the first depth. The last is git's own word for "all". */
const DEPTHS = [50, 1000, 2147483647];

/** The job's copy of the repository's objects. No command can write here, so ids that come from it can be trusted. */
export class GitStore {
  readonly objects: string;

  private constructor(private readonly cwd: string) {
    this.objects = join(cwd, "objects");
  }

  static async create(directory: string): Promise<GitStore> {
    await mkdir(directory, { recursive: true });
    await git(["init", "--quiet", "--bare", "--template="], { cwd: directory });
    return new GitStore(directory);
  }

  git(args: readonly string[], options: Omit<GitOptions, "cwd"> = {}): Promise<string> {
    return git(args, { ...options, cwd: this.cwd });
  }

  eachLine(args: readonly string[], onLine: (line: string) => void, signal?: AbortSignal): Promise<void> {
    return eachGitLine(args, { cwd: this.cwd, signal }, onLine);
  }

  /**
   * Fetches the commits, and enough history to find where the head left the base, which it returns.
   * It asks by id: a fork's branch has no name here, and any name may have moved since.
   */
  async fetch(
    { url, token }: Source,
    commits: { base: string; head: string; trusted?: string },
    signal: AbortSignal,
  ): Promise<string> {
    // In the environment of this one process, the token reaches no file and no command line.
    const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token ?? ""}`).toString("base64")}`;
    const env = {
      GIT_CONFIG_COUNT: token ? "1" : "0",
      GIT_CONFIG_KEY_0: `http.${url}.extraHeader`,
      GIT_CONFIG_VALUE_0: header,
    };
    const { base, head } = commits;
    const ids = [...new Set(Object.values(commits))];
    let mergeBase = "";
    for (const depth of head === base ? [1] : DEPTHS) {
      const flags = ["--quiet", "--no-tags", "--no-auto-gc", `--depth=${depth}`];
      await this.git(["fetch", ...flags, "--", url, ...ids], { env, signal });
      mergeBase = await this.git(["merge-base", base, head], { mayRefuse: true });
      if (mergeBase && !(await this.isCutOff([base, head, `^${mergeBase}`]))) break;
    }
    if (mergeBase) return mergeBase;
    throw new Halt(
      "misconfigured",
      "The branch shares no history with its base, so there is no change to read.",
    );
  }

  /** Where history is missing, a later common ancestor may be too, and the base's work would pass for the author's. */
  private async isCutOff(revisions: string[]): Promise<boolean> {
    const ends = new Set((await readFile(join(this.cwd, "shallow"), "utf8").catch(() => "")).split("\n"));
    const commits = await this.git(["rev-list", ...revisions]);
    return commits !== "" && commits.split("\n").some((commit) => ends.has(commit));
  }

  /** A file's content at a commit, through any symbolic links that stay inside the tree. */
  async read(commit: string, path: string): Promise<Buffer | undefined> {
    const output = await gitBytes(["cat-file", "--batch", "--follow-symlinks"], {
      cwd: this.cwd,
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
      cwd: this.cwd,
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
    return gitBytes(["diff-tree", "-p", "--binary", merged, tree], { cwd: this.cwd });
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
    const env = await this.indexOf(commit);
    const entries = files.map(
      ({ path, mode, sha }) => `${sha ? `${mode} ${sha}` : `0 ${"0".repeat(40)}`}\t${path}\0`,
    );
    await this.git(["update-index", "-z", "--index-info"], { env, input: entries.join("") });
    return this.git(["write-tree"], { env });
  }

  /** What the commit's `.gitattributes` files say of each path: "set", "unset", "unspecified" or a value. */
  async attribute(commit: string, name: string, paths: readonly string[]): Promise<string[]> {
    const output = await this.git(["check-attr", "--cached", "-z", "--stdin", name], {
      env: await this.indexOf(commit),
      input: paths.map((path) => `${path}\0`).join(""),
    });
    return records(output).filter((_field, index) => index % 3 === 2);
  }

  private async indexOf(commit: string): Promise<NodeJS.ProcessEnv> {
    const env = { GIT_INDEX_FILE: join(this.cwd, "scratch-index") };
    await this.git(["read-tree", commit], { env });
    return env;
  }

  /** Makes a repository that borrows this store's objects, with the commit checked out. */
  async checkOut(commit: string, directory: string): Promise<void> {
    const gitDirectory = join(directory, ".git");
    await git(["init", "--quiet", "--template="], { cwd: directory });
    await writeFile(join(gitDirectory, "objects", "info", "alternates"), `${this.objects}\n`);
    if (existsSync(join(this.cwd, "shallow")))
      await copyFile(join(this.cwd, "shallow"), join(gitDirectory, "shallow"));
    await git(["checkout", "--quiet", "--detach", commit], { cwd: directory });
  }
}
