import { codeList } from "../words.ts";

/** Why something in a checkout cannot go into the commit, and what the agent can do about it. */
const REASONS = {
  ignored: "git ignores the path. If it belongs in the commit, put it elsewhere or change .gitignore",
  "set-up":
    "set-up made this file or its folder. If it belongs in the commit, delete it and create it with write_file",
  submodule: "it is in a submodule, which is another repository. Make the change outside it",
  "nested repository": "it is a git repository of its own. Delete its .git to commit its files",
  lfs: "it is stored in Git LFS, which WorkTrain can read but not write. Undo the change, or the job stops",
  encrypted: "a git filter encrypts it, and the job has no key. Undo the change",
  encoding: "it is not in the working-tree-encoding that .gitattributes gives it. Convert it",
  special: "it is a pipe, a socket or a device, which git cannot store",
  unreadable: "it cannot be read. Mend its permissions",
  name: "git or GitHub does not accept its name. Rename it",
} as const;

export interface Uncommittable {
  path: string;
  why: keyof typeof REASONS;
}

/** One line for each reason. */
export function describeUncommittable(files: readonly Uncommittable[]): string {
  return [...new Set(files.map(({ why }) => why))]
    .map((reason) => {
      const paths = files.filter(({ why }) => why === reason).map(({ path }) => path);
      return `${codeList(paths, 20)}: ${REASONS[reason]}.`;
    })
    .join("\n");
}

/** The rest of a change may depend on these files, so it must not merge without them. */
export function lfsRefusal(files: readonly Uncommittable[]): string | undefined {
  const paths = files.filter(({ why }) => why === "lfs").map(({ path }) => path);
  if (paths.length === 0) return undefined;
  return (
    `The change needs new content in Git LFS, which WorkTrain cannot store: ${codeList(paths)}. ` +
    "Commit that content yourself, or take the path out of LFS in .gitattributes."
  );
}

/** Why a filter that .gitattributes names forbids storing a file as it is. */
export function filterProblem(filter: string): "lfs" | "encrypted" | undefined {
  if (filter === "lfs") return "lfs";
  return /crypt|sops/i.test(filter) ? "encrypted" : undefined;
}

/** What tools leave behind in projects that have no `.gitignore` for it. */
export const NEVER_COMMITTED = [
  "node_modules/",
  "__pycache__/",
  ".pytest_cache/",
  ".venv/",
  "*.egg-info/",
  ".nyc_output/",
];

/** Installed packages and caches: large, and never the place for an agent's work. */
export function isPackageFolder(name: string): boolean {
  return /^(node_modules|__pycache__|\.?venv|\.tox|\.nox|\.gradle|\.[\w-]*cache|\.nyc_output|.*\.egg-info)$/.test(
    name,
  );
}

const OUTPUT_FOLDER =
  /(^|\/)(dist|_?build|\.build|out|target|obj|bin|coverage|htmlcov|te?mp|logs?|deps|CMakeFiles|\.(next|nuxt|turbo|svelte-kit|hypothesis|yarn|libs))\//;
const OUTPUT_FILE = /(\.(log|pid|o|a|so|d|pyc|class|map|tsbuildinfo|lcov|out)|cache|(^|\/)\.coverage[^/]*)$/;

export interface Signs {
  commandWords: ReadonlySet<string>;
  tracked: readonly string[];
  /** The tracked files that are gone. */
  deleted: readonly string[];
}

/**
 * Gives a test of whether the agent may think of an uncommitted file as its work. Builds and tests write ignored
 * files all the time, and to name those would cost every job a turn. So a usual output counts only if a command names
 * it, a deleted file had its name, or its folder has a tracked file of the same type.
 */
export function looksDeliberate({ commandWords, tracked, deleted }: Signs): (path: string) => boolean {
  const folderAndType = (path: string): string =>
    path.slice(0, path.lastIndexOf("/") + 1) + (/(?<=.)\.[^.]*$/.exec(nameOf(path))?.[0] ?? "");
  const moved = new Set(deleted.map((path) => nameOf(path)));
  // A `.gitkeep` says nothing of what belongs beside it.
  const kept = new Set(tracked.filter((path) => !nameOf(path).startsWith(".")).map(folderAndType));
  return (path) => {
    if (!OUTPUT_FOLDER.test(path) && !OUTPUT_FILE.test(path)) return true;
    const name = nameOf(path);
    const isNamed = wordsOf(name).every((word) => commandWords.has(word));
    return isNamed || moved.has(name) || kept.has(folderAndType(path));
  };
}

function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The words of a command that could be the name of a file. */
export function wordsOf(command: string): string[] {
  return command.split(/[\s\\/'"`<>|&;()=,]+/);
}
