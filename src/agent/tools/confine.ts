import { lstat, realpath } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { isTreePath } from "../../core/paths.ts";
import { ToolError } from "./tool.ts";

/**
 * Where a path really leads, if that is inside the tree. File tools run outside the sandbox, so this
 * is their only fence. Nothing can swap a link in afterwards: no command that may write runs beside them.
 */
export async function confine(root: string, path: string): Promise<{ absolute: string; inTree: string }> {
  const absolute = await followLinks(resolve(root, path));
  const inTree = relative(root, absolute);
  if (inTree !== "" && !isTreePath(inTree)) throw new ToolError(`${path} is outside the repository's files.`);
  return { absolute, inTree };
}

async function followLinks(path: string): Promise<string> {
  const exists = await lstat(path).then(
    () => true,
    () => false,
  );
  if (!exists) return join(await followLinks(dirname(path)), basename(path));
  return realpath(path).catch(() => {
    throw new ToolError(`${basename(path)} is a broken symbolic link.`);
  });
}
