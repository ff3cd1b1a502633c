import { constants, existsSync, type Stats } from "node:fs";
import { chmod, copyFile, mkdtemp } from "node:fs/promises";
import { dirname, join } from "node:path";
import { MAX_POINTER_BYTES, parsePointer, type LfsPointer } from "../../core/checkout/lfs-pointer.ts";
import { code, codeList } from "../../core/words.ts";
import { git, nulSeparated, records, type GitOptions } from "../../system/git.ts";
import { eachInParallel } from "../../system/parallel.ts";
import { removeFolder } from "../../system/remove-folder.ts";
import { entryIn, moveInto, statIn, type Entry } from "../../system/tree-files.ts";
import type { GitStore } from "./git-store.ts";
import { writeInnerGit } from "./inner-git.ts";

/** A named pipe where git expects `.gitignore` would hold it for good. */
const GIT_TIMEOUT_MS = 300_000;

const SUBMODULE_MODE = "160000";

/** A tracked path that is no longer as it was checked out, or a new one. */
export interface Edit {
  path: string;
  now: Entry;
  /** Whether it has the bytes that it was checked out with, so that only its mode differs. */
  sameContent: boolean;
}

/** Runs git with the store as its git directory and a private folder as its files. */
export type GitIn = (args: string[], options?: Pick<GitOptions, "env" | "input">) => Promise<string>;

/**
 * One repository's files on disk, and the job's own record of them, which no command can write. Once commands have
 * run, git only lists names here. Content is read and written through `tree-files.ts`, which follows no link.
 */
export class WorkTree {
  tracked = new Map<string, { mode: string; sha: string }>();
  readonly pointers = new Map<string, LfsPointer>();
  /** Those that are checked out, by path. */
  readonly submodules = new Map<string, WorkTree>();
  readonly missing: string[] = [];
  readonly index: string;
  /** How each LFS file looked when it was filled, since the index knows only its pointer. */
  private readonly filled = new Map<string, string>();

  private constructor(
    readonly store: GitStore,
    readonly root: string,
    private readonly folder: string,
    /** Its path in the outermost repository, with a final slash. Empty for that one. */
    readonly prefix: string,
  ) {
    this.index = join(folder, "index");
  }

  /** Checks a commit out into an empty folder. The record is kept in a new folder inside `records`. */
  static async create(
    store: GitStore,
    commit: string,
    at: { root: string; records: string; prefix?: string },
  ): Promise<WorkTree> {
    const { root, prefix = "" } = at;
    const tree = new WorkTree(store, root, await mkdtemp(join(at.records, "git-")), prefix);
    await tree.git(["read-tree", "--reset", "-u", commit]);
    for (const entry of records(await tree.git(["ls-files", "-z", "--stage"])))
      tree.tracked.set(entry.slice(entry.indexOf("\t") + 1), {
        mode: entry.slice(0, 6),
        sha: entry.slice(7, 47),
      });

    await tree.fillLfs(commit);
    const submodules = await tree.fillSubmodules(commit);
    await tree.overlook([...tree.filled.keys()]);
    await writeInnerGit(root, {
      store,
      commit,
      index: tree.index,
      submodules,
      lfsPaths: [...tree.pointers.keys()],
    });
    // Or git would look into each submodule's `.git`, which commands can write.
    await tree.overlook(tree.submodulePaths);
    return tree;
  }

  get submodulePaths(): string[] {
    return [...this.tracked].flatMap(([path, { mode }]) => (mode === SUBMODULE_MODE ? [path] : []));
  }

  /** This one, and its submodules at every depth. */
  get all(): WorkTree[] {
    return [this, ...[...this.submodules.values()].flatMap(({ all }) => all)];
  }

  /** Those that `.gitignore` does not cover. A nested repository's name ends in a slash. */
  async untracked(...flags: string[]): Promise<string[]> {
    return records(await this.git(["ls-files", "-z", "--others", "--exclude-standard", ...flags]));
  }

  /** The tracked files that differ from what was checked out. Each is also copied into `copies`, if given. */
  async edits(copies?: string): Promise<Edit[]> {
    const modified = records(await this.git(["ls-files", "-z", "--modified"]));
    const suspects = [
      // Git lists a deleted file even if it was told to overlook it.
      ...modified.filter((path) => !this.filled.has(path)),
      ...[...this.filled].flatMap(([path, mark]) => (markOf(statIn(this.root, path)) === mark ? [] : [path])),
    ];
    // Git's own opinion will not do: it calls a file modified when its attributes would store it differently.
    return this.withOriginals(suspects, (originals) =>
      suspects.flatMap((path): Edit[] => {
        const [now, original] = [entryIn(this.root, path, copies), entryIn(originals, path)];
        if (now.kind !== "file" || original.kind !== "file")
          return JSON.stringify(now) === JSON.stringify(original) ? [] : [{ path, now, sameContent: false }];
        const sameContent = [original.sha256, this.pointers.get(path)?.oid].includes(now.sha256);
        return sameContent && now.executable === original.executable ? [] : [{ path, now, sameContent }];
      }),
    );
  }

  async restore(paths: string[]): Promise<void> {
    await this.withOriginals(paths, async (originals) => {
      for (const path of paths) {
        if (this.filled.has(path)) await this.copyLfsContent(path, originals);
        moveInto(this.root, path, join(originals, path));
      }
    });
  }

  /** Lends a private folder with these files as git checks them out. */
  withOriginals<T>(paths: string[], use: (folder: string) => T | Promise<T>): Promise<T> {
    return this.withScratch(async (folder, git) => {
      if (paths.length > 0) await git(["checkout-index", "-z", "--stdin"], { input: nulSeparated(paths) });
      return use(folder);
    });
  }

  /** Lends an empty private folder, and a git for which that folder is the tree. */
  async withScratch<T>(use: (folder: string, git: GitIn) => Promise<T>): Promise<T> {
    const folder = await mkdtemp(join(this.folder, "scratch-"));
    try {
      return await use(folder, (args, options) => this.git(args, options, folder));
    } finally {
      await removeFolder(folder);
    }
  }

  git(args: string[], { env, input }: Parameters<GitIn>[1] = {}, cwd = this.root): Promise<string> {
    return git(args, {
      cwd,
      env: { GIT_DIR: this.store.directory, GIT_WORK_TREE: cwd, GIT_INDEX_FILE: this.index, ...env },
      input: input ?? "",
      signal: AbortSignal.timeout(GIT_TIMEOUT_MS),
    });
  }

  private async overlook(paths: string[]): Promise<void> {
    if (paths.length > 0)
      await this.git(["update-index", "--assume-unchanged", "-z", "--stdin"], { input: nulSeparated(paths) });
  }

  private async fillLfs(commit: string): Promise<void> {
    const { store, tracked, pointers } = this;
    if (![...tracked.keys()].some((path) => path.endsWith(".gitattributes"))) return;
    const files = records(await this.git(["ls-files", "-z", "--", ":(attr:filter=lfs)"])).flatMap((path) => {
      const { mode = "", sha = "" } = tracked.get(path) ?? {};
      const isSmall = (statIn(this.root, path)?.size ?? Infinity) < MAX_POINTER_BYTES;
      return mode.startsWith("100") && isSmall ? [{ path, sha }] : [];
    });
    if (files.length === 0) return;
    const blobs = await store.blobs(files.map(({ sha }) => sha));
    for (const { path, sha } of files) {
      const pointer = parsePointer(blobs.get(sha)?.toString() ?? "");
      if (pointer) pointers.set(path, pointer);
    }

    const problem = await store.downloads?.lfs([...pointers.values()], commit);
    const absent: string[] = [];
    for (const [path, { oid }] of pointers) {
      if (existsSync(join(store.lfs, oid))) {
        await this.copyLfsContent(path, this.root);
        this.filled.set(path, markOf(statIn(this.root, path)));
      } else absent.push(this.prefix + path);
    }
    if (problem)
      this.missing.push(
        `Git LFS content is missing for ${codeList(absent)}, so only pointers are there: ${problem}`,
      );
  }

  private async copyLfsContent(path: string, root: string): Promise<void> {
    const content = join(this.store.lfs, this.pointers.get(path)?.oid ?? "");
    // Where two names differ only in case, the file system may hold a link in this file's place.
    if (!statIn(root, path)?.isFile()) return;
    await copyFile(content, join(root, path), constants.COPYFILE_FICLONE);
    await chmod(join(root, path), this.tracked.get(path)?.mode === "100755" ? 0o755 : 0o644);
  }

  /** Gives the address of each that it could check out, by name. */
  private async fillSubmodules(commit: string): Promise<Map<string, string>> {
    const urls = new Map<string, string>();
    await eachInParallel(this.submodulePaths, async (path) => {
      const pin = this.tracked.get(path)?.sha ?? "";
      const found = await this.store.downloads?.submodule(path, pin, commit);
      if (!found || found === "unwanted" || !statIn(this.root, path)?.isDirectory()) return;
      if ("problem" in found) {
        this.missing.push(`The submodule ${code(this.prefix + path)} is empty: ${found.problem}`);
        return;
      }
      const at = {
        root: join(this.root, path),
        records: dirname(this.folder),
        prefix: `${this.prefix}${path}/`,
      };
      this.submodules.set(path, await WorkTree.create(found.store, pin, at));
      urls.set(found.name, found.store.downloads?.url ?? "");
    });
    return urls;
  }
}

function markOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : "";
}
