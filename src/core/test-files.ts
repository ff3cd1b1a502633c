import type { Proof } from "./proof.ts";

/** One file of a change. A side on which the file does not exist has no text. */
export interface FileEdit {
  path: string;
  /** The same as `path`, but for a rename. */
  oldPath: string;
  before: string | undefined;
  after: string | undefined;
}

function anyOf(flags: string, ...patterns: RegExp[]): RegExp {
  return new RegExp(patterns.map(({ source }) => source).join("|"), flags);
}

const TEST_FOLDER = anyOf(
  "i",
  /(^|\/)(tests?|specs?|e2e|testdata|test[_-]?suite|regress|__(tests|snapshots|mocks|fixtures)__)\//,
  /(^|\/)([^/]+\.|(unit|integration|e2e|functional|acceptance|regression|smoke|system)[_-]?)tests?\//,
  /^x?t\//,
);
/** As Xcode, .NET and Gradle name them: `AppUITests`, `App.UnitTests`, `src/androidTest`. */
const TEST_TARGET = /[a-zI]Tests\/|(^|\/)src\/[a-z]\w*Test\//;

const TEST_NAME = anyOf(
  "",
  /(^|\/)((tests?|conftest)\.\w+|(test|tst)[_-][^/]+|[^/]+[._-]((unit|tf)?tests?|Tests|spec|cy|SUITE)\.\w+)$/,
  /(?<!(^|\/)(Docker|Make|Container)file)\.(bats|feature|test|t|phpt|robot|vader)$/,
);
const TEST_CLASS =
  /[a-zI0-9](Tests?|Spec|IT)\.(java|kt|scala|groovy|[cf]s|vb|php|swift|mm?|cc|cpp|hs|elm|cls)$/;

/** Among a program's sources, such a name is more often code about tests, unless its language's runner collects it. */
const ABOUT_TESTS =
  /(^|\/)(src|lib|app|pkg|internal|cmd)\/(.+\/)?test(-[^/.]+(\.\w+)?|_[^/.]+\.([cm]?[jt]sx?|go|rs))$/;

/** Languages are too many to list, so a file is taken for code unless it is known to be data or settings. */
const DATA = anyOf(
  "i",
  /(^|\/)\.[^/]+$/,
  /\.(json[c5l]?|ya?ml|toml|xml|html?|s?css|[ct]sv|txt|ini|cfg|conf|config|properties|env|lock|log|map|mk|cmake|\w+proj|plist)$/,
  /\.(snap|golden|expected|out|std(out|err)|diff|patch|pem|crt|key|dat|bin|db|sqlite3?)$/,
  /\.(png|jpe?g|gif|svg|webp|ico|pdf|zip|t?gz|tar|xz|bz2|jar|wasm|wav|mp[34]|woff2?|[ot]tf|md|rst|adoc)$/,
);
const PROSE = /\.(md|rst|adoc)$/i;

export function isProse(path: string): boolean {
  return PROSE.test(path) || /(^|\/)(changelog|changes|history|news)(\.txt)?$/i.test(path);
}

function hasTestName(path: string): boolean {
  if (TEST_CLASS.test(path)) return true;
  return TEST_NAME.test(path) && (!ABOUT_TESTS.test(path) || TEST_NAME.test(path.replace(/.*\/test/, "x")));
}

function isInTestFolder(path: string): boolean {
  return TEST_FOLDER.test(path) || TEST_TARGET.test(path);
}

/** A test, or a helper or fixture that belongs to tests. */
export function isTestPath(path: string): boolean {
  if (PROSE.test(path) && !/fixtures|testdata|snapshots/.test(path)) return false;
  return isInTestFolder(path) || (hasTestName(path) && !DATA.test(path));
}

/** A file that a test runner runs, as against the data that it reads. Some runners take their tests in YAML. */
function isTestFile(path: string): boolean {
  return isTestPath(path) && (!DATA.test(path) || (/\.ya?ml$/.test(path) && hasTestName(path)));
}

/** Rust and Zig keep unit tests in the file that they test. Where a name leaves it open, the content decides. */
export function mayHoldTests(path: string): boolean {
  return /\.(rs|zig)$/.test(path) || isTestFile(path) || (ABOUT_TESTS.test(path) && !DATA.test(path));
}

const TEST_CASE = anyOf(
  "gm",
  /(?<![\w.$])(?:t\.|Deno\.)?[xf]?(?:it|test|specify)(?:\.\w+){0,3}(?:\(|`| ["'])/,
  /\bdef test|\bfunc (?:Test|Fuzz|test)|\bfunction test|\bTEST(?:_[FP])?\(|@test |\bScenario:/,
  /#\[(?:\w+::)?(?:rs)?test\b|@(?:Parameterized)?Test\b|\[<?(?:Fact|Theory|Test|TestCase|TestMethod)\b/,
  /\b(?:(?:\w+_)?TEST_CASE\w*|SCENARIO|RUN_TEST|START_TEST|TYPED_TEST|cmocka_unit_test\w*|test_that) ?\(/,
  /\(deftest |@testset |^[ \t]*(?:subtest|do_\w*test|test_expect_success|It) /,
);

/** For styles whose cases cannot be counted. */
const ASSERTION = anyOf(
  "",
  /[aA]ssert|ASSERT|\b(?:[eE]xpect|EXPECT|[sS]hould|REQUIRE|CHECK|Q(?:COMPARE|VERIFY))/,
  /\b(?:ok|is|is_deeply|like) ?\(|\bt\.(?:Error|Fatal)/,
);

/** Running only one test skips all the others. */
const SKIP = anyOf(
  "gm",
  /\b(?:it|test|describe|suite|context|t|this)(?:\.\w+)?\.(?:skip|skipIf|runIf|only|todo|fixme|fails|failing)\b/,
  /(?<![\w.$])(?:x(?:it|test|describe|context|specify)|fit|fdescribe)[( ]["'`]|[{,] ?(?:skip|only|todo): ?true\b/,
  /\b(?:pytest|mark|unittest)\.(?:skip\w*|xfail|importorskip|expectedFailure)\b|\.skipTest\(|@skip|\bcollect_ignore/,
  /\b[tb]\.Skip(?:f|Now)?\(|^\/\/go:build ignore|#\[ignore\b|#\[cfg\(any\(\)\)\]/,
  /@(?:Disabled|Ignore)\b|\[Ignore\b|\(Skip ?=|\bmarkTestSkipped\(|\bGTEST_SKIP\(|\bDISABLED_|^[ \t]*(?:skip|pending)(?: ["']|$)/,
);

/** A test that is commented out is a test that is gone. */
const COMMENT = /^[ \t]*(?:\/\/(?!go:)|#(?!\[)).*|^[ \t]*\/\*[^]*?(?:\*\/|(?![^]))/gm;

/** Lines that test nothing in any language: more kinds of comment, imports, and lone brackets. */
const FILLER = /^\s*(?:$|--|[;%]|<\?php|(?:import|from|use|using|package|namespace|require)\b|[\W_]+$|end$)/;

function codeLines(text = ""): string[] {
  return text
    .replace(COMMENT, "")
    .split(/\r?\n/)
    .filter((line) => !FILLER.test(line));
}

/** Whether nothing is left that could fail, in a style that may be unknown. */
function isEmptied({ path, before, after }: FileEdit): boolean {
  const [was, is] = [codeLines(before), codeLines(after)];
  const asserts = (lines: string[]): boolean => lines.some((line) => ASSERTION.test(line));
  if (was.length === 0 || asserts(is)) return false;
  const hasCases = count(TEST_CASE, path, after) > 0;
  return !hasCases && (asserts(was) || is.length <= was.length / 5);
}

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
    // A runner finds tests by name, so a test that loses that name is not run, wherever it stays.
    const isRenamedAway =
      !isTestFile(path) ||
      (hasTestName(oldPath) && !hasTestName(path)) ||
      /\.(off|bak|old|disabled|skip)$/.test(path);
    const isGone = after === undefined || (path !== oldPath && isRenamedAway) || isEmptied(edit);
    if ((isTestFile(oldPath) && isGone) || gained(TEST_CASE, edit) < 0)
      return [{ path: oldPath, what: "test deleted" }];
    return gained(SKIP, edit) > 0 ? [{ path, what: "test skipped" }] : [];
  });
}
