import { execFile } from "node:child_process";
import { lstat, mkdir, mkdtemp, readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import type { Place } from "../../agent/sandbox/shell.ts";
import { mayBeDownload } from "../../core/gates/installs.ts";
import { removeFolder } from "../../system/remove-folder.ts";

/** Where package managers keep downloads, in a home. These work at any path, and hold nothing of one project's build. */
const CACHES = [
  ".npm/_cacache",
  ".local/share/pnpm/store",
  ".yarn/berry",
  ".bun/install/cache",
  ".local/share/uv/python",
  ".cache/pypoetry/artifacts",
  ".cache/pypoetry/cache",
  "go/pkg/mod",
  ".cargo/registry",
  ".cargo/git",
  ".rustup/toolchains",
  ".m2/repository",
  ".m2/wrapper",
  ".gradle/caches/modules-2",
  ".gradle/wrapper",
  ".bundle/cache",
  ".local/share/gem/cache",
  ".composer/cache",
  ".nuget/packages",
  ".hex/packages",
  ".pub-cache",
];
const SHARED_CACHES = [".cache", "Library/Caches"];
/** Poetry keeps its environments among its caches, and never removes a package from one. */
const NOT_A_CACHE = "pypoetry";

/** A copy of what a set-up left, in a folder that no command can reach. */
export class Snapshot {
  private constructor(
    private readonly folders: Place,
    private readonly created: readonly string[],
  ) {}

  /** Takes the caches alone. Given what set-up `created` in the tree, takes that, the home and /tmp. */
  static async take(from: Place, parent: string, created?: readonly string[]): Promise<Snapshot> {
    const directory = await mkdtemp(join(parent, "snapshot-"));
    const folders = {
      tree: join(directory, "tree"),
      home: join(directory, "home"),
      tmp: join(directory, "tmp"),
    };
    await Promise.all(Object.values(folders).map((path) => mkdir(path)));
    await (created ? copyAll(from, folders, created) : copyCaches(from.home, folders.home));
    return new Snapshot(folders, created ?? []);
  }

  async remove(): Promise<void> {
    await removeFolder(dirname(this.folders.home));
  }

  restoreCaches({ home }: Place): Promise<void> {
    return copyCaches(this.folders.home, home);
  }

  /** For a checkout that commands see at the same path as the first. False if one of its own files is in the way. */
  restoreAll(to: Place): Promise<boolean> {
    return this.restore(to, this.created);
  }

  /** The same without what set-up built, for a checkout in which it is to run again. */
  async restoreDownloads(to: Place): Promise<boolean> {
    const downloads: string[] = [];
    for (const path of this.created)
      if (mayBeDownload(path, (await kindOf(join(this.folders.tree, path))) === "folder"))
        downloads.push(path);
    return this.restore(to, downloads);
  }

  private async restore(to: Place, paths: readonly string[]): Promise<boolean> {
    for (const path of paths) if (await kindOf(join(to.tree, path))) return false;
    for (const name of await readdir(to.home)) await removeFolder(join(to.home, name));
    return copyAll(this.folders, to, paths);
  }
}

async function copyAll(from: Place, to: Place, created: readonly string[]): Promise<boolean> {
  const copied = await Promise.all([
    copyEach(from.home, to.home, await readdir(from.home)),
    copyEach(from.tmp, to.tmp, await readdir(from.tmp)),
    copyEach(from.tree, to.tree, created),
  ]);
  return copied.every(Boolean);
}

async function copyCaches(from: string, to: string): Promise<void> {
  const paths = [...CACHES];
  for (const folder of SHARED_CACHES) {
    const names = await readdir(join(from, folder)).catch(() => []);
    paths.push(...names.filter((name) => name !== NOT_A_CACHE).map((name) => `${folder}/${name}`));
  }
  await copyEach(from, to, paths);
}

async function copyEach(from: string, to: string, paths: readonly string[]): Promise<boolean> {
  let whole = true;
  for (const path of paths) whole = (await copyPath(from, to, path.split("/"))) && whole;
  return whole;
}

/**
 * Copies what is missing at the destination, and says whether that was everything. This runs outside the sandbox,
 * so it goes through no link on either side: one could lead to the runner's own files.
 */
async function copyPath(from: string, to: string, [name, ...rest]: string[]): Promise<boolean> {
  if (name === undefined) return copyEach(from, to, await readdir(from));
  const [source, target] = [join(from, name), join(to, name)];
  const [kind, existing] = await Promise.all([kindOf(source), kindOf(target)]);
  if (kind && !existing && rest.length === 0) {
    // Several times quicker than `fs.cp`, and it shares blocks where the disk can.
    await promisify(execFile)("cp", ["-RPp", source, target]);
    return true;
  }
  if (kind !== "folder" || existing === "other") return false;
  if (!existing) await mkdir(target);
  return copyPath(source, target, rest);
}

async function kindOf(path: string): Promise<"folder" | "other" | undefined> {
  const found = await lstat(path).catch(() => undefined);
  return found && (found.isDirectory() ? "folder" : "other");
}
