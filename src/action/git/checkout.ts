import { appendFile, copyFile, mkdir, mkdtemp, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import type { Place } from "../../agent/sandbox/shell.ts";
import { git, records, type GitOptions } from "../../system/git.ts";
import type { GitStore } from "./git-store.ts";

/** What tools leave behind in projects that have no `.gitignore` for it. */
const NEVER_COMMITTED = [
  "node_modules/",
  "__pycache__/",
  ".pytest_cache/",
  ".venv/",
  "*.egg-info/",
  ".nyc_output/",
];

/** A named pipe where git expects `.gitignore` would hold it for good. */
const GIT_TIMEOUT_MS = 300_000;

/** One commit's files on disk, with a home and a temporary folder that nothing else shares. */
export class Checkout {
  private constructor(
    private readonly store: GitStore,
    private readonly directory: string,
    readonly place: Place,
  ) {}

  static async create(store: GitStore, commit: string, parent: string): Promise<Checkout> {
    const directory = await mkdtemp(join(parent, "checkout-"));
    const place = {
      tree: join(directory, "repo"),
      home: join(directory, "home"),
      tmp: join(directory, "tmp"),
    };
    await Promise.all(Object.values(place).map((path) => mkdir(path)));
    await store.checkOut(commit, place.tree);
    await mkdir(join(place.tree, ".git", "info"));
    const checkout = new Checkout(store, directory, place);
    await checkout.exclude(NEVER_COMMITTED);
    return checkout;
  }

  /** Frees the disk. What cannot be removed, such as Go's read-only module cache, goes with the job's folder. */
  remove(): Promise<void> {
    return rm(this.directory, { recursive: true, force: true }).catch(() => undefined);
  }

  /** Runs something, and keeps the files that it creates out of every commit. */
  async ignoringNewFiles<T>(action: () => Promise<T>): Promise<T> {
    const before = new Set(await this.untracked("--directory"));
    const result = await action();
    const created = (await this.untracked("--directory")).filter(
      (path) => !before.has(path) && !path.includes("\n"),
    );
    await this.exclude(created.map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&")}`));
    return result;
  }

  async discardEdits(): Promise<void> {
    const edited = await this.git(["ls-files", "-z", "--modified"]);
    if (edited) await this.git(["checkout-index", "--force", "--index", "-z", "--stdin"], { input: edited });
  }

  /** Records the files as they stand, in the job's store, and returns the tree's id. */
  async writeTree(): Promise<string> {
    const [original, index] = [join(this.place.tree, ".git", "index"), join(this.directory, "index")];
    await copyFile(original, index);
    // Git takes a file for unchanged unless it is as new as the index, so the copy must not look newer.
    const written = Math.floor((await stat(original)).mtimeMs / 1000);
    await utimes(index, written, written);

    const env = { GIT_INDEX_FILE: index, GIT_OBJECT_DIRECTORY: this.store.objects };
    const pathspecs = [".", ...(await this.nestedRepositories()).map((path) => `:(exclude,literal)${path}`)];
    await this.git(["add", "--all", "--pathspec-from-file=-", "--pathspec-file-nul"], {
      env,
      input: pathspecs.join("\0"),
    });
    return this.git(["write-tree"], { env });
  }

  /** Git would run inside these, outside the sandbox, under a configuration that a command could have written. */
  private async nestedRepositories(): Promise<string[]> {
    const staged = records(await this.git(["ls-files", "-z", "--stage"]));
    return [
      ...staged
        .filter((entry) => entry.startsWith("160000 "))
        .map((entry) => entry.slice(entry.indexOf("\t") + 1)),
      ...(await this.untracked()).filter((path) => path.endsWith("/")).map((path) => path.slice(0, -1)),
    ];
  }

  private async untracked(...flags: string[]): Promise<string[]> {
    return records(await this.git(["ls-files", "-z", "--others", "--exclude-standard", ...flags]));
  }

  private git(args: string[], options: Pick<GitOptions, "env" | "input"> = {}): Promise<string> {
    return git(args, { ...options, cwd: this.place.tree, signal: AbortSignal.timeout(GIT_TIMEOUT_MS) });
  }

  private exclude(patterns: string[]): Promise<void> {
    return appendFile(
      join(this.place.tree, ".git", "info", "exclude"),
      patterns.map((pattern) => `${pattern}\n`).join(""),
    );
  }
}
