import type { Stats } from "node:fs";
import { lstat, lutimes, readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Footprint } from "../../core/gates/installs.ts";

/** What a set-up did in a tree. */
export interface Trace extends Footprint {
  /** The topmost of the files and folders that it made. */
  created: string[];
  /** It changed or removed something that was there. */
  edited: boolean;
}

/**
 * Notes how a tree stands, and gives a function that says what has been done to it since. Reads show in access
 * times, so on a disk that keeps none, `read` is empty.
 */
export async function watchTree(root: string): Promise<() => Promise<Trace>> {
  const before = new Map<string, Stats>();
  const note = async (path: string): Promise<void> => {
    const full = join(root, path);
    const found = await lstat(full);
    const names = found.isDirectory() ? await readdir(full) : [];
    // Linux records a read only while the access time is no later than the last write.
    const wasRead = found.isDirectory() || found.atimeMs > found.mtimeMs;
    if (wasRead) await lutimes(full, 0, found.mtime);
    before.set(path, wasRead ? await lstat(full) : found);
    await Promise.all(names.flatMap((name) => (name === ".git" ? [] : note(child(path, name)))));
  };
  await Promise.all([note(""), note(".git/HEAD")]);

  return async () => {
    const [read, created] = [new Set<string>(), [] as string[]];
    let edited = false;
    const compare = async ([path, was]: [string, Stats]): Promise<void> => {
      const now = await lstat(join(root, path)).catch(() => undefined);
      if (now?.atimeMs !== was.atimeMs) read.add(path);
      if (!now?.isDirectory() || !was.isDirectory()) edited ||= now?.ctimeMs !== was.ctimeMs;
      else if (now.mtimeMs !== was.mtimeMs) {
        const names = (await readdir(join(root, path))).filter((name) => name !== ".git");
        created.push(...names.map((name) => child(path, name)).filter((each) => !before.has(each)));
      }
    };
    await Promise.all([...before].map(compare));
    return { existed: new Set(before.keys()), read, created, edited };
  };
}

function child(folder: string, name: string): string {
  return folder ? `${folder}/${name}` : name;
}
