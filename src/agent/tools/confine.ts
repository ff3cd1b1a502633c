import { lstat, readlink, realpath } from "node:fs/promises";
import { basename, dirname, join, relative, resolve } from "node:path";
import { isTreePath } from "../../core/paths.ts";
import { ToolError, type Workbench } from "./tool.ts";

const MAX_LINKS = 40;

type Roots = Pick<Workbench, "root" | "rootInSandbox">;

/**
 * Where in the tree a path really leads. File tools run outside the sandbox, and a background process may swap a
 * link in after this check. So open the answer only through `tree-files.ts`, which follows none.
 */
export async function confine(roots: Roots, path: string): Promise<string> {
  const inTree = relative(roots.root, await followLinks(roots, resolve(roots.root, path), MAX_LINKS));
  if (inTree !== "" && !isTreePath(inTree)) throw new ToolError(`${path} is outside the repository's files.`);
  return inTree;
}

/** Commands print paths, and make links, by the tree's place in the sandbox. */
function onHost({ root, rootInSandbox = root }: Roots, path: string): string {
  return `${path}/`.startsWith(`${rootInSandbox}/`) ? root + path.slice(rootInSandbox.length) : path;
}

async function followLinks(roots: Roots, given: string, linksLeft: number): Promise<string> {
  const path = onHost(roots, given);
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined) return real;
  const here = join(await followLinks(roots, dirname(path), linksLeft), basename(path));
  const target = await readlink(here).catch(() => undefined);
  if (target === undefined) return here;
  const end = linksLeft > 0 && (await followLinks(roots, resolve(dirname(here), target), linksLeft - 1));
  if (end && (await lstat(end).catch(() => undefined))) return end;
  throw new ToolError(`${basename(path)} is a broken symbolic link.`);
}
