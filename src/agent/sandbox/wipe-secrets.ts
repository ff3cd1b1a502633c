import { chmod, lstat, open, readdir, readlink, rename, unlink } from "node:fs/promises";
import { messageOf } from "../../core/errors.ts";
import { secretForms } from "../../core/secrets.ts";
import type { Place } from "./shell.ts";

const CHUNK_BYTES = 1024 * 1024;
/** Some file systems round a file's times down. */
const CLOCK_SLACK_MS = 2000;

interface Search {
  forms: Buffer[];
  since: number;
}

/**
 * Writes stars over these secrets in every file that has changed since a time, as tools copy them into settings,
 * caches and logs. Nothing may be running in the place.
 */
export async function wipeSecrets(place: Place, secrets: readonly string[], since: number): Promise<void> {
  const forms = secretForms(secrets).map((form) => Buffer.from(form));
  if (forms.length === 0) return;
  try {
    for (const folder of [place.tree, place.home, place.tmp])
      await wipe(Buffer.from(folder), { forms, since: since - CLOCK_SLACK_MS });
  } catch (error) {
    throw new Error(
      `The secrets of \`sandbox.setup_env\` could not be removed after set-up: ${messageOf(error)}`,
      {
        cause: error,
      },
    );
  }
}

/** Paths are bytes, because a name need not be UTF-8. */
async function wipe(path: Buffer, search: Search): Promise<void> {
  const stats = await lstat(path);
  if (stats.isSymbolicLink()) {
    if (starOut(await readlink(path, "buffer"), search)) await unlink(path);
    return;
  }
  const isFolder = stats.isDirectory();
  if (!isFolder && !(stats.isFile() && stats.ctimeMs >= search.since)) return;
  // Go's module cache and git's objects are read-only.
  const opened = stats.mode | (isFolder ? 0o700 : 0o600);
  if (opened !== stats.mode) await chmod(path, opened);
  await (isFolder ? wipeFolder(path, search) : wipeFile(path, stats.size, search));
  if (opened !== stats.mode) await chmod(path, stats.mode);
}

async function wipeFolder(folder: Buffer, search: Search): Promise<void> {
  const pathOf = (name: Buffer): Buffer => Buffer.concat([folder, Buffer.from("/"), name]);
  for (const name of await readdir(folder, "buffer")) {
    const path = pathOf(name);
    await wipe(path, search);
    if (starOut(name, search)) await rename(path, pathOf(name));
  }
}

async function wipeFile(path: Buffer, size: number, search: Search): Promise<void> {
  const overlap = Math.max(...search.forms.map(({ length }) => length));
  const file = await open(path, "r+");
  try {
    for (let position = 0; position < size; position += CHUNK_BYTES) {
      const chunk = Buffer.alloc(Math.min(CHUNK_BYTES + overlap, size - position));
      await file.read(chunk, 0, chunk.length, position);
      if (starOut(chunk, search)) await file.write(chunk, 0, chunk.length, position);
    }
  } finally {
    await file.close();
  }
}

/** Says whether there was any secret. */
function starOut(bytes: Buffer, { forms }: Search): boolean {
  let found = false;
  for (const form of forms) {
    for (let at = bytes.indexOf(form); at !== -1; at = bytes.indexOf(form, at + form.length)) {
      bytes.fill("*", at, at + form.length);
      found = true;
    }
  }
  return found;
}
