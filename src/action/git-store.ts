import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { Halt } from "../agent/halt.ts";
import type { Brief } from "../core/brief.ts";
import type { Change, ChangedFile } from "../core/result.ts";
import { git, gitBytes, records, type GitOptions } from "../system/git.ts";

export interface Source {
  url: string;
  token?: string | undefined;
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

  /** Fetches the pinned commits by id, and enough history to find where the head left the base. */
  async fetch(
    { url, token }: Source,
    { trusted, base, head }: Brief["commits"],
    signal: AbortSignal,
  ): Promise<string> {
    // In the environment of this one process, the token reaches no file and no command line.
    const header = `Authorization: Basic ${Buffer.from(`x-access-token:${token ?? ""}`).toString("base64")}`;
    const env = {
      GIT_CONFIG_COUNT: token ? "1" : "0",
      GIT_CONFIG_KEY_0: `http.${url}.extraHeader`,
      GIT_CONFIG_VALUE_0: header,
    };
    for (const depth of head === base ? [1] : DEPTHS) {
      const commits = [...new Set([trusted, base, head])];
      await this.git(
        ["fetch", "--quiet", "--no-tags", "--no-auto-gc", `--depth=${depth}`, "--", url, ...commits],
        { env, signal },
      );
      const mergeBase = await this.git(["merge-base", base, head]).catch(() => undefined);
      if (mergeBase) return mergeBase;
    }
    throw new Halt(
      "misconfigured",
      "The branch shares no history with its base, so there is no change to read.",
    );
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

  async change(parent: string, tree: string): Promise<Change> {
    const fields = records(await this.git(["diff-tree", "-r", "-z", "--no-renames", parent, tree]));
    const files: ChangedFile[] = [];
    for (let index = 0; index < fields.length; index += 2) {
      const [oldMode, newMode, , sha = "", status] = (fields[index] ?? "").slice(1).split(" ");
      const mode = (status === "D" ? oldMode : newMode) as ChangedFile["mode"];
      files.push({ path: fields[index + 1] ?? "", mode, sha: status === "D" ? null : sha });
    }
    return { parent, tree, files };
  }

  patch({ parent, tree }: Change): Promise<Buffer> {
    return gitBytes(["diff-tree", "-p", "--binary", parent, tree], { cwd: this.cwd });
  }

  commit(tree: string, parent: string): Promise<string> {
    return this.git(["commit-tree", "-p", parent, "-m", "The change under test", tree]);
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
