// A read-only mount does not stop a connection to a Unix socket, so each one that commands could see is covered.
import { lstatSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import type { View } from "./mounts.ts";

export interface HostSocket {
  path: string;
  /** Differs when the socket has been made anew, which removes its cover. */
  id: string;
}

/** The machine's sockets that lie where commands may read. */
export function hostSockets(view: View): HostSocket[] {
  // A socket may have been renamed or linked since it was bound, as ssh does, so its whole folder is searched.
  const folders = new Set(boundPaths().flatMap((path) => orNone(() => [realpathSync(dirname(path))])));
  const neighbours = [...folders]
    .filter((folder) => view.shows(folder))
    .flatMap((folder) =>
      orNone(() => readdirSync(folder, { withFileTypes: true }))
        .filter((entry) => entry.isSocket())
        .map(({ name }) => join(folder, name)),
    );
  const bound = boundPaths().flatMap((path) => orNone(() => [realpathSync(path)]));
  return [...new Set([...bound, ...neighbours, ...mountPoints()])]
    .filter((path) => view.shows(path))
    .flatMap((path) =>
      orNone(() => {
        const stats = lstatSync(path);
        return stats.isSocket() && isReachable(dirname(path))
          ? [{ path, id: `${path} ${stats.ino} ${stats.birthtimeMs}` }]
          : [];
      }),
    );
}

function boundPaths(): string[] {
  const lines = readFileSync("/proc/net/unix", "utf8").split("\n").slice(1);
  const names = new Set(lines.flatMap((line) => /^(?:\S+\s+){7}([^@].*)$/.exec(line)?.[1] ?? []));
  const relative = [...names].filter((name) => !isAbsolute(name));
  const processes = relative.length > 0 ? readdirSync("/proc").filter((name) => /^\d+$/.test(name)) : [];
  const workingFolders = new Set(
    processes.flatMap((pid) => orNone(() => [realpathSync(`/proc/${pid}/cwd`)])),
  );
  return [
    ...[...names].filter((name) => isAbsolute(name)),
    ...[...workingFolders].flatMap((folder) => relative.map((name) => join(folder, name))),
  ];
}

/** In a container, a socket of the host's is a mount, and no list of bound sockets has it. */
function mountPoints(): string[] {
  return readFileSync("/proc/self/mountinfo", "utf8")
    .split("\n")
    .map((line) => line.split(" "))
    .flatMap(([, , , root, point]) => (point && root !== "/" ? [point] : []))
    .map((point) =>
      point.replace(/\\(\d{3})/g, (_all, octal: string) => String.fromCharCode(parseInt(octal, 8))),
    );
}

/** Root can look into folders that are closed to commands, and to `bwrap` when it comes to cover the socket. */
function isReachable(folder: string): boolean {
  if (process.getuid?.() !== 0) return true;
  const { uid, gid, mode } = statSync(folder);
  const isOpen = uid === 0 || (mode & (process.getgroups?.().includes(gid) ? 0o010 : 0o001)) !== 0;
  return isOpen && (folder === "/" || isReachable(dirname(folder)));
}

/** Sockets and processes come and go, and some are another user's. */
function orNone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    return [];
  }
}
