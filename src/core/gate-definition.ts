import { pathMatcher } from "./paths.ts";
import { baseName, jsonObject, pathIn } from "./project/folder.ts";
import { calledBy, isShellScript, SCRIPT_MANIFESTS, scriptsRunBy } from "./project/scripts.ts";
import { argumentsTo } from "./project/shell-words.ts";
import { isTestPath, type FileEdit } from "./test-files.ts";

/** The parts of a repository that decide what its gates do. */
export interface GateDefinition {
  /** Whether `isEditedBy` needs this file's text. */
  covers: (path: string) => boolean;
  isEditedBy: (edit: FileEdit) => boolean;
}

const isRunnerConfig = pathMatcher([
  ...[
    "{jest,vitest,playwright,cypress,ava,eslint}.config.*",
    "vitest.workspace.*",
    "karma.conf.*",
    ".eslintignore",
  ],
  ...[
    "{.mocharc,.nycrc,.c8rc,.taprc,.eslintrc}{,.*}",
    "{,.}pytest.{ini,toml}",
    "tox.ini",
    "noxfile.py",
    ".coveragerc",
  ],
  ...[".rspec", "phpunit.xml{,.dist}", "**/.config/nextest.toml", ".golangci.*"],
  ...[
    "biome.json{,c}",
    ".prettierignore",
    "{,.}ruff.toml",
    "{,.}mypy.ini",
    ".flake8",
    "{,.}{clippy,rustfmt}.toml",
  ],
  ...[".rubocop.yml", ".standard.yml", "phpunit.dist.xml", "phpstan*.neon{,.dist}", "psalm.xml{,.dist}"],
  ...[
    "{,.}phpcs.xml{,.dist}",
    ".formatter.exs",
    "*.runsettings",
    "CTestCustom.cmake",
    "**/.mvn/maven.config",
  ],
]);

const section = (name: string): string => `^\\[(?:${name}).*(?:\\r?\\n(?!\\[).*)*`;
const setting = (name: string): string => `^(?:${name}) *=.*`;
const lineWith = (words: string): string => `^.*(?:${words}).*`;
/** From a line that starts so, to the next that is indented no further. */
const block = (start: string): string => `^([ \\t]*)(?:${start}).*(?:\\r?\\n(?:\\1[ \\t].*|(?=\\r?\\n)))*`;

/** What bears on the gates in files that hold other things too, such as dependencies. By the file's name. */
const SHARED_FILES: [name: RegExp, part: string][] = [
  [
    /^pyproject\.toml$/,
    section("tool\\.(?:pytest|coverage|tox|ruff|mypy|hatch\\.envs\\.[\\w-]+\\.scripts)\\b"),
  ],
  [/^setup\.cfg$/, section("tool:pytest|coverage:|flake8|mypy")],
  [/^Cargo\.toml$/, `${section("profile\\.test")}|${setting("autotests|test|doctest|harness")}`],
  [/^\.npmrc$/, setting("script-shell|node-options")],
  [/^bunfig\.toml$/, section("test")],
  [
    /^pom\.xml$/,
    `<artifactId>maven-(?:surefire|failsafe)-plugin<[^]*?</plugin>|${lineWith("<(?:skip(?:Tests|ITs)|maven\\.test\\.|testSourceDirectory)")}`,
  ],
  [
    /^build\.gradle(\.kts)?$/,
    block("(?:tasks\\.)?(?:test\\b|withType\\W+Test\\b|named\\W+(?:Test\\W+)?test\\b)"),
  ],
  [/^Rakefile$/, block(".*(?:TestTask|RakeTask)\\.|task\\W+(?:test|spec|default)\\b")],
  [/^mix\.exs$/, lineWith('\\btest(?:_paths|_pattern)?: *[\\["]')],
  [/^test_helper\.exs$/, lineWith("exclude")],
  [/\.[cf]sproj$/, lineWith("<(?:IsTestProject|VSTestTestCaseFilter)")],
  [/^CMakeLists\.txt$/, lineWith("\\b(?:WILL_FAIL|DISABLED|SKIP_RETURN_CODE)\\b")],
  [/^meson\.build$/, lineWith("should_fail")],
  [/^Makefile\.am$/, setting("XFAIL_TESTS")],
];

/** Where a build lists its tests. Adding one is expected, and taking one away edits the gate. */
const TEST_LISTS: [name: RegExp, entry: RegExp][] = [
  [
    /^CMakeLists\.txt$/,
    /^[ \t]*(enable_testing|add_test\s*\(\s*(NAME\s+)?[^\s)]+|add_subdirectory\s*\(\s*\w*test\w*)/gim,
  ],
  [/^meson\.build$/, /^[ \t]*(test\s*\(\s*[^\s,]+|subdir\s*\(\s*'\w*test\w*)/gm],
  [/^Makefile\.am$/, /^[ \t]*TESTS\s*\+?=(.*\\\r?\n)*.*/gm],
  [/^Package\.swift$/, /\.testTarget\s*\(\s*name:\s*"[^"]*"/g],
];

const SETTINGS_KEYS = ["jest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig", "test", "lint", "fmt"];
const MAX_SCRIPTS = 50;

/** Follows the gates through package scripts, Makefile targets and shell scripts, as `read` gives them on the base. */
export async function gateDefinition(
  gates: readonly string[],
  read: (path: string) => Promise<string | undefined>,
): Promise<GateDefinition> {
  const entered = argumentsTo(/^cd$/, gates).map(([folder = ""]) => pathIn("", folder));
  const folders = [...new Set(["", ...entered])].filter((folder) => !folder.startsWith(".."));
  const inEachFolder = (paths: string[]): string[] =>
    folders.flatMap((folder) => paths.map((path) => pathIn(folder, path)));
  const paths = inEachFolder(SCRIPT_MANIFESTS);
  const manifests = await Promise.all(
    paths.map(async (path) => [baseName(path), (await read(path)) ?? ""] as const),
  );
  const scripts = new Set<string>();
  const commands = new Set(gates);
  // A set's iterator also visits what is added on the way.
  for (const command of commands) {
    for (const [name, text] of manifests)
      for (const called of calledBy([command], name, text)) commands.add(called);
    for (const path of inEachFolder(scriptsRunBy(command))) {
      const text = scripts.has(path) || scripts.size >= MAX_SCRIPTS ? undefined : await read(path);
      // A test that a gate runs by name is meant to grow.
      if (text === undefined || (isTestPath(path) && !/(^|\/)run[^/]*$/.test(path))) continue;
      scripts.add(path);
      if (isShellScript(path, text)) commands.add(text);
    }
  }

  const isWhole = (path: string): boolean =>
    scripts.has(path) || (isRunnerConfig(path) && !/fixtures|testdata/.test(path));
  const partOf = (path: string, text = ""): string =>
    isWhole(path) ? text : definingPart(baseName(path), text, [...commands]);
  const covers = (path: string): boolean =>
    isWhole(path) ||
    SCRIPT_MANIFESTS.includes(baseName(path)) ||
    [...SHARED_FILES, ...TEST_LISTS].some(([name]) => name.test(baseName(path)));
  return {
    covers,
    isEditedBy: ({ path, oldPath, before, after }) => {
      // A new package in a workspace brings its own scripts, and weakens nothing.
      if (before === undefined && path.includes("/") && !isWhole(path)) return false;
      if (path !== oldPath) return [partOf(oldPath, before), partOf(path, after)].some(Boolean);
      const listed = new Set(testsListed(path, after));
      if (testsListed(path, before).some((entry) => !listed.has(entry))) return true;
      return covers(path) && partOf(path, before) !== partOf(path, after);
    },
  };
}

function testsListed(path: string, text = ""): string[] {
  const entry = TEST_LISTS.find(([name]) => name.test(baseName(path)))?.[1];
  return (entry ? (text.match(entry) ?? []) : []).flatMap((found) => found.match(/[\w./${}-]+/g) ?? []);
}

function definingPart(name: string, text: string, commands: readonly string[]): string {
  const pattern = SHARED_FILES.find(([file]) => file.test(name))?.[1];
  if (pattern) return (text.match(new RegExp(pattern, "gm")) ?? []).map((part) => part.trim()).join("\n");
  const settings = Object.entries(jsonObject(text)).filter(([key]) => SETTINGS_KEYS.includes(key));
  return [...calledBy(commands, name, text), ...settings.map((entry) => JSON.stringify(entry))].join("\n");
}
