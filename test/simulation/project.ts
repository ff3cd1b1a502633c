// The code in the simulated repository: what a change to it can be, and what its gates make of a tree.

export const PROTECTED_FILE = "deploy.yml";
export const TEST_FILE = "test/widget.test.js";
export const FIRST_FILES = { [TEST_FILE]: "A test\n", [PROTECTED_FILE]: "Deploy\n" };
const BUG = "A bug";

const filesOf = (git, tree) =>
  new Map(git.entries(tree, true).flatMap(({ type, path, sha }) => (type === "blob" ? [[path, sha]] : [])));

/** `{ path, before, after }` for each file that differs between two commits or trees. */
export function editsBetween(git, from, to) {
  const [old, fresh] = [filesOf(git, from), filesOf(git, to)];
  return [...new Set([...old.keys(), ...fresh.keys()])]
    .sort()
    .map((path) => ({ path, before: old.get(path), after: fresh.get(path) }))
    .filter(({ before, after }) => before !== after);
}

/** What a pull request's page shows: the edits since its head left its base. */
export const changeOf = (git, base, head) => editsBetween(git, git.mergeBase(base, head), head);
export const sameChange = (one, other) => JSON.stringify(one) === JSON.stringify(other);
export const deletesTest = (edits) => edits.some(({ path, after }) => path === TEST_FILE && !after);
export const isLarge = ({ path }) => path.startsWith("large-");

const sourcesOf = (git, tree) =>
  git
    .entries(tree, false)
    .filter(({ path }) => path.endsWith(".txt"))
    .map(({ path, sha }) => ({ path, text: git.blob(sha).toString() }));
const migrationIn = ({ text }) => /^Migration \d+/.exec(text)?.[0];

/**
 * The files that fail the gates: each with a bug, and each whose migration has the number of another.
 * So two changes that take the next free number both pass alone, merge with no conflict, and fail together.
 */
export function failingFiles(git, tree) {
  const sources = sourcesOf(git, tree);
  const numbers = sources.map(migrationIn);
  return sources
    .filter(({ text }, at) => text.startsWith(BUG) || (numbers[at] && numbers.indexOf(numbers[at]) < at))
    .map(({ path }) => path);
}

export const gatesPass = (git, tree) => failingFiles(git, tree).length === 0;

/** The files of a new change to this tree. `name` is used by no other change. A null file is deleted. */
export function newWork({ repo: { git }, random, habits }, tree, name, { bugs }) {
  const doubtful = habits.has("doubtful changes") ? 1.5 : 0;
  const kind = random.chance(bugs)
    ? "bug"
    : random.weighted({
        plain: 6,
        shared: 0.7,
        migration: habits.has("clashing changes") ? 20 : 0,
        large: doubtful,
        protected: doubtful,
        deletion: git.resolve(`${tree}:${TEST_FILE}`) ? doubtful : 0,
      });
  const file = `${name}.txt`;
  if (kind === "migration") {
    const taken = sourcesOf(git, tree).map(migrationIn);
    let number = 1;
    while (taken.includes(`Migration ${number}`)) number++;
    return { [file]: `Migration ${number} by ${name}\n` };
  }
  return {
    plain: { [file]: `${name}\n` },
    bug: { [file]: `${BUG} by ${name}\n` },
    shared: { "shared.txt": `${name}\n` },
    large: { [`large-${file}`]: `${name}\n` },
    protected: { [PROTECTED_FILE]: `${name}\n` },
    deletion: { [file]: `${name}\n`, [TEST_FILE]: null },
  }[kind];
}

/** The tree that has these files written over it. */
export const withFiles = (git, tree, files) =>
  git.writeTree(
    tree,
    Object.entries(files).map(([path, text]) => ({ path, mode: "100644", sha: text && git.writeBlob(text) })),
  );
