import { lstatSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { manifestText } from "../action/commands.ts";
import type { RepositoryTree } from "../core/project/folder.ts";
import { git, records } from "../system/git.ts";

const MAX_BYTES = 1024 * 1024;

/** A clone's files as they are now, committed or not, less those that git ignores. */
export async function workingTree(root: string): Promise<RepositoryTree> {
  const listed = await git(["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root });
  const paths = new Set(records(listed).filter((path) => exists(join(root, path))));
  const texts = new Map<string, string | undefined>();
  return {
    paths: [...paths].sort(),
    read(path) {
      if (paths.has(path) && !texts.has(path)) texts.set(path, textOf(join(root, path)));
      return texts.get(path);
    },
  };
}

function exists(path: string): boolean {
  try {
    return Boolean(lstatSync(path));
  } catch {
    return false;
  }
}

function textOf(path: string): string | undefined {
  const file = statSync(path, { throwIfNoEntry: false });
  return file?.isFile() && file.size <= MAX_BYTES ? manifestText(readFileSync(path)) : undefined;
}
