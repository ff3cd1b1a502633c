// When a checkout may take a copy of what another tree's set-up installed, in place of running set-up itself.
import { suppliesTool } from "../project/tools.ts";

const INSTALLS = [
  /^(corepack )?((npm|pnpm|yarn|bun) (ci|install|i)|yarn)( --?[\w=-]+)*$/,
  // Packages from the registry, by name. A path would have the installer build from the tree.
  /^(npm|pnpm) (install|i|add)( -[\w=-]+| (@[\w.-]+\/)?\w[\w@.^~-]*)+$/,
  // A value with a slash could send the installer's files elsewhere.
  /^(npm|pnpm|yarn) config set [\w-]+[ =][\w-]+$/,
  /^corepack (enable( \w+)*|prepare \w+@[\w.]+ --activate)$/,
  /^cd [\w./-]+$/,
];

/** Files that an installer or a dependency's script asks for by name. Asking for an absent file leaves no trace. */
const LOOKED_UP = /(^|\/)(\.|node_modules\/|patches\/|(package\.json|[^/]+\.(gyp|prisma))$)/;

/** These write nowhere but in the tree and the home, and learn about the tree by reading it. */
export function onlyInstalls(setup: readonly string[]): boolean {
  const parts = setup.flatMap((command) => (suppliesTool(command) ? [] : command.split("&&")));
  return parts.length > 0 && parts.every((part) => INSTALLS.some((install) => install.test(part.trim())));
}

const PACKAGES = /(^|\/)(node_modules|\.?venv|\.tox|\.nox|vendor|deps|Pods|\.bundle|\.yarn)(\/|$)/;

/**
 * Whether something that set-up made may be a download, which it could not fetch again with no secret. The rest is
 * taken for a build's output, in which a file would outlive its deleted source.
 */
export function mayBeDownload(path: string, isFolder: boolean): boolean {
  return PACKAGES.test(path) || (!isFolder && !path.includes("/"));
}

/** What a set-up did with the files and folders of its tree. The root folder is "". */
export interface Footprint {
  existed: ReadonlySet<string>;
  /** The files that it read, and the folders that it listed. */
  read: ReadonlySet<string>;
}

/** The first difference between two trees that could change what set-up does, if there is one. */
export function bearingOnSetUp(
  { existed, read }: Footprint,
  differences: readonly { path: string; status: string; mode: string }[],
): string | undefined {
  // Git shows a script the whole commit without opening any of its files.
  if (read.has(".git/HEAD")) return differences[0]?.path;
  const aboveReads = new Set([...read].flatMap(foldersAbove));
  return differences.find(({ path, status, mode }) => {
    if (read.has(path) || mode === "160000" || mode === "120000") return true;
    if (status === "M") return false;
    const folders = foldersAbove(path);
    const folder = folders.at(-1) ?? "";
    // A new `src/a.js` takes the place of `src/a/index.js`, and a script that looked for it left no trace.
    const isNearWhatWasRead = folder === "" || aboveReads.has(folder);
    const isListed = read.has(folders.findLast((each) => existed.has(each)) ?? "");
    return isNearWhatWasRead || isListed || LOOKED_UP.test(path);
  })?.path;
}

function foldersAbove(path: string): string[] {
  return path.split("/").map((_name, depth, names) => names.slice(0, depth).join("/"));
}
