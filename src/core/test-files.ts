import type { Proof } from "./proof.ts";

/** One file of a change. A side on which the file does not exist has no text. */
export interface FileEdit {
  path: string;
  /** The same as `path`, but for a rename. */
  oldPath: string;
  before: string | undefined;
  after: string | undefined;
}

const TEST_FOLDER =
  /(^|\/)(tests?|specs?|e2e|testdata|__(tests|snapshots|mocks|fixtures)__|[^/]+\.Tests?)\//i;
const TEST_NAME =
  /(^|\/)((tests?|conftest)\.\w+|test[_-][^/]+|[^/]+[._-](tests?|spec|cy)\.\w+|[^/]+\.(bats|feature))$/;
const TEST_CLASS = /[a-z0-9](Tests?|Spec|IT)\.(java|kt|scala|groovy|cs|php|swift)$/;
const SOURCE =
  /\.([cm]?[jt]sx?|py|go|rs|rb|java|kt|scala|groovy|cs|php|swift|exs?|c|cc|cpp|dart|lua|sh|bats|feature|t)$/;
const PROSE = /\.(md|rst|adoc)$/i;

export function isProse(path: string): boolean {
  return PROSE.test(path) || /(^|\/)(changelog|changes|history|news)(\.txt)?$/i.test(path);
}

/** A test, or a helper or fixture that belongs to tests. */
export function isTestPath(path: string): boolean {
  if (PROSE.test(path) && !/fixtures|testdata|snapshots/.test(path)) return false;
  return TEST_FOLDER.test(path) || (SOURCE.test(path) && (TEST_NAME.test(path) || TEST_CLASS.test(path)));
}

/** Rust keeps unit tests in the file that they test. */
export function mayHoldTests(path: string): boolean {
  return path.endsWith(".rs") || (isTestPath(path) && SOURCE.test(path));
}

function anyOf(...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join("|"), "gm");
}

const TEST_CASE = anyOf(
  /(?<![\w.$])(?:t\.|Deno\.)?[xf]?(?:it|test|specify)(?:\.\w+){0,3}(?:\(|`| ["'])/,
  /\bdef test|\bfunc (?:Test|Fuzz|test)|\bfunction test|\bTEST(?:_[FP])?\(|@test |\bScenario:/,
  /#\[(?:\w+::)?(?:rs)?test\b|@(?:Parameterized)?Test\b|\[(?:Fact|Theory|Test|TestMethod)\b/,
);

/** Running only one test skips all the others. */
const SKIP = anyOf(
  /\b(?:it|test|describe|suite|context|t|this)(?:\.\w+)?\.(?:skip|skipIf|runIf|only|todo|fixme|fails|failing)\b/,
  /(?<![\w.$])(?:x(?:it|test|describe|context|specify)|fit|fdescribe)[( ]["'`]|[{,] ?(?:skip|only|todo): ?true\b/,
  /\b(?:pytest|mark|unittest)\.(?:skip\w*|xfail|importorskip|expectedFailure)\b|\.skipTest\(|@skip|\bcollect_ignore/,
  /\b[tb]\.Skip(?:f|Now)?\(|^\/\/go:build ignore|#\[ignore\b|#\[cfg\(any\(\)\)\]/,
  /@(?:Disabled|Ignore)\b|\[Ignore\b|\(Skip ?=|\bmarkTestSkipped\(|\bGTEST_SKIP\(|\bDISABLED_|^[ \t]*(?:skip|pending)(?: ["']|$)/,
);

/** A test that is commented out is a test that is gone. */
const COMMENT = /^[ \t]*(?:\/\/(?!go:)|#(?!\[)).*|^[ \t]*\/\*[^]*?(?:\*\/|(?![^]))/gm;

function count(pattern: RegExp, path: string, text = ""): number {
  return mayHoldTests(path) ? (text.replace(COMMENT, "").match(pattern)?.length ?? 0) : 0;
}

function gained(pattern: RegExp, { path, oldPath, before, after }: FileEdit): number {
  return count(pattern, path, after) - count(pattern, oldPath, before);
}

/** The files in which the change adds or alters tests. */
export function changedTests(edits: readonly FileEdit[]): string[] {
  return edits
    .filter((edit) =>
      isTestPath(edit.path)
        ? edit.after !== undefined && edit.after !== edit.before
        : gained(TEST_CASE, edit) > 0,
    )
    .map(({ path }) => path);
}

/** Tests are counted in each file, so that a new test in one cannot make up for a deleted test in another. */
export function weakenedTests(edits: readonly FileEdit[]): Proof["weakened"] {
  return edits.flatMap((edit): Proof["weakened"] => {
    const { path, oldPath, after } = edit;
    const wasTestFile = isTestPath(oldPath) && SOURCE.test(oldPath);
    // A runner finds tests by name, so a test that loses that name is not run, wherever it stays.
    const gone =
      after === undefined || !isTestPath(path) || (TEST_NAME.test(oldPath) && !TEST_NAME.test(path));
    if ((wasTestFile && gone) || gained(TEST_CASE, edit) < 0)
      return [{ path: oldPath, what: "test deleted" }];
    return gained(SKIP, edit) > 0 ? [{ path, what: "test skipped" }] : [];
  });
}
