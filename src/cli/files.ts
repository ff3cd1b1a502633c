import { mkdir, mkdtemp, readFile, realpath, rename, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import type { z } from "zod";
import { InputError, messageOf } from "../core/errors.ts";
import { parseYamlFile } from "../core/yaml-file.ts";
import { removeFolder } from "../system/remove-folder.ts";

/** A file that the user named. */
export function readNamedFile(path: string): Promise<Buffer> {
  return readFile(path).catch((error: unknown) => {
    throw new InputError(`${path} cannot be read (${messageOf(error)}). Check the path.`);
  });
}

export async function readYamlFile<T>(path: string, schema: z.ZodType<T>): Promise<T> {
  const parsed = parseYamlFile(path, await readNamedFile(path), schema);
  if (!parsed.ok) throw new InputError(parsed.problems.join("\n"));
  return parsed.value;
}

/** Whenever the process ends, the file is either the old one or the new one. */
export async function replaceFile(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(`${path}.new`, text, { flush: true });
    await rename(`${path}.new`, path);
  } catch (error) {
    throw new InputError(`${path} cannot be written (${messageOf(error)}). Choose another place.`);
  }
}

/** Lends an empty folder, by its real path. */
export async function inScratchFolder<T>(
  use: (directory: string) => Promise<T>,
  parent = tmpdir(),
): Promise<T> {
  await mkdir(parent, { recursive: true });
  const directory = await realpath(await mkdtemp(join(parent, "worktrain-")));
  try {
    return await use(directory);
  } finally {
    await removeScratchFolder(directory);
  }
}

export async function removeScratchFolder(directory: string): Promise<void> {
  if (!(await removeFolder(directory))) console.error(`Could not remove ${directory}.`);
}
