/**
 * Reads and writes in a folder that sandboxed processes may be changing at the same moment. No symbolic link
 * below `root` is ever followed, so a link that is swapped in after a check cannot lead to the machine's files.
 */
import { createHash, randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";

const { O_CREAT, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_WRONLY } = fs.constants;

/** Node has no `openat`. On Linux, a path through an open folder's entry in /proc does the same. */
const OPEN_FILES = fs.existsSync("/proc/self/fd") ? "/proc/self/fd" : undefined;
/** macOS can refuse a link anywhere in a path, with O_NOFOLLOW_ANY. */
const NO_LINKS = process.platform === "darwin" ? 0x2000_0000 : O_NOFOLLOW;

const CHUNK_BYTES = 256 * 1024;

/** What is at a path. */
export type Entry =
  | { kind: "file"; executable: boolean; size: number; sha256: string }
  | { kind: "link"; target: string }
  | { kind: "folder" | "special" | "unreadable" | "missing" };

class NotAFileError extends Error {}

/** Lends a name for `path` whose folders cannot be swapped. Its last part may still be a link. */
function pinned<T>(
  root: string,
  path: string,
  use: (name: string) => T,
  prepare?: (folder: string) => void,
): T {
  const parts = path.split("/");
  const opened: number[] = [];
  try {
    let name = root;
    for (const part of parts) {
      prepare?.(name);
      const folder = fs.openSync(name, O_RDONLY | O_DIRECTORY | NO_LINKS);
      opened.push(folder);
      name = join(OPEN_FILES ? `${OPEN_FILES}/${folder}` : name, part);
    }
    return use(name);
  } catch (error) {
    if (error instanceof Error) error.message = error.message.replace(/'\/proc\/self\/fd\/.*'/, `'${path}'`);
    throw error;
  } finally {
    for (const folder of opened) fs.closeSync(folder);
  }
}

function createFolder(name: string): void {
  if (!fs.lstatSync(name, { throwIfNoEntry: false })) fs.mkdirSync(name);
}

function forceFolder(name: string): void {
  if (fs.lstatSync(name, { throwIfNoEntry: false })?.isDirectory() === false) fs.unlinkSync(name);
  createFolder(name);
}

/** Without O_NONBLOCK, opening a named pipe would wait for good. */
function withFile<T>(name: string, flags: number, use: (file: number, stats: fs.Stats) => T): T {
  const file = fs.openSync(name, flags | NO_LINKS | O_NONBLOCK);
  try {
    const stats = fs.fstatSync(file);
    if (!stats.isFile()) throw new NotAFileError("It is not a regular file.");
    return use(file, stats);
  } finally {
    fs.closeSync(file);
  }
}

function isAbsent(error: unknown): boolean {
  return ["ENOENT", "ENOTDIR", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "");
}

/** Nothing, if the path is missing, closed to us, or behind a link. */
export function statIn(root: string, path: string): fs.Stats | undefined {
  try {
    return pinned(root, path || ".", (name) => fs.lstatSync(path ? name : root));
  } catch {
    return undefined;
  }
}

export function listIn(root: string, path: string): fs.Dirent[] {
  return pinned(root, path ? `${path}/.` : ".", (name) => fs.readdirSync(name, { withFileTypes: true }));
}

export function readIn(root: string, path: string): Buffer {
  return pinned(root, path, (name) => withFile(name, O_RDONLY, (file) => fs.readFileSync(file)));
}

/** Creates the folders above it too. A file that exists keeps its mode. */
export function writeIn(root: string, path: string, content: string | Uint8Array): void {
  const write = (file: number): void => {
    fs.ftruncateSync(file);
    fs.writeFileSync(file, content);
  };
  pinned(root, path, (name) => withFile(name, O_WRONLY | O_CREAT, write), createFolder);
}

/** Moves a file from a private place on the same disk, over whatever is in its way. */
export function moveInto(root: string, path: string, from: string): void {
  const move = (name: string): void => {
    if (fs.lstatSync(name, { throwIfNoEntry: false })?.isDirectory())
      fs.renameSync(name, `${from}-${randomUUID()}`);
    fs.renameSync(from, name);
  };
  pinned(root, path, move, forceFolder);
}

/** Says what is at a path. A file or a link is also copied, exactly as it was read, to the same path in `copies`. */
export function entryIn(root: string, path: string, copies?: string): Entry {
  // An earlier copy may be a link, where this path now has a folder.
  const atCopy = <T>(create: (name: string) => T): T | undefined =>
    copies === undefined ? undefined : pinned(copies, path, create, createFolder);
  const read = (name: string): Entry => {
    const stats = fs.lstatSync(name);
    if (stats.isDirectory()) return { kind: "folder" };
    if (!stats.isFile() && !stats.isSymbolicLink()) return { kind: "special" };
    if (stats.isFile()) {
      return withFile(name, O_RDONLY, (file, { mode }) => {
        const executable = (mode & 0o100) !== 0;
        const output = atCopy((copy) => fs.openSync(copy, "wx", executable ? 0o755 : 0o644));
        return { kind: "file", executable, ...hashAndCopy(file, output) };
      });
    }
    const target = fs.readlinkSync(name, "buffer");
    atCopy((copy) => fs.symlinkSync(target, copy));
    return { kind: "link", target: target.toString("latin1") };
  };
  try {
    return pinned(root, path, read);
  } catch (error) {
    if (error instanceof NotAFileError) return { kind: "special" };
    if ((error as NodeJS.ErrnoException).code === "EACCES") return { kind: "unreadable" };
    if (isAbsent(error)) return { kind: "missing" };
    throw error;
  }
}

const chunk = Buffer.allocUnsafe(CHUNK_BYTES);

/** Closes the output. */
function hashAndCopy(file: number, output: number | undefined): { size: number; sha256: string } {
  const hash = createHash("sha256");
  let size = 0;
  try {
    for (let length; (length = fs.readSync(file, chunk)) > 0; size += length) {
      hash.update(chunk.subarray(0, length));
      if (output !== undefined) fs.writeFileSync(output, chunk.subarray(0, length));
    }
  } finally {
    if (output !== undefined) fs.closeSync(output);
  }
  return { size, sha256: hash.digest("hex") };
}
