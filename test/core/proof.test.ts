import { expect, test } from "vitest";
import { gateDefinition } from "../../src/core/gate-definition.ts";
import { blame, redGreen } from "../../src/core/proof.ts";
import { changedTests, isTestPath, weakenedTests } from "../../src/core/test-files.ts";

const gates = (outcomes) => Object.entries(outcomes).map(([command, passed]) => ({ command, passed }));
const edit = (path, before, after, oldPath = path) => ({ path, oldPath, before, after });

test.each([
  [{ test: true }, { test: false }, "red then green"],
  [{ lint: false, test: true }, { lint: false, test: false }, "red then green"],
  [{ lint: true, test: false }, { lint: true, test: false }, "base already fails"],
  [{ test: true }, { test: true }, "passes without the change"],
  [{ test: true }, { install: false }, "not run"],
  [{}, {}, "not run"],
])("gates %j on the base and %j with the tests: %s", (before, withTests, expected) => {
  expect(redGreen(gates(before), gates(withTests))).toBe(expected);
});

test.each([
  ["test", { test: false }, "base too"],
  ["test", { lint: false, test: true }, "regression"],
  ["install", { test: true }, "regression"],
  ["test", { install: false }, "could not be compared"],
])("a failure of %s where the base has %j: %s", (command, before, words) => {
  expect(blame(command, gates(before))).toContain(words);
});

test.each([
  ...[
    "test.js",
    "test/a.js",
    "src/a.test.tsx",
    "a/__tests__/b.js",
    "tests/data/a.json",
    "test_a.py",
    "conftest.py",
  ],
  ...["a_test.go", "spec/a_spec.rb", "src/FooTest.java", "App.Tests/A.cs", "testdata/a.md"],
])("%s belongs to tests", (path) => expect(isTestPath(path)).toBe(true));

test.each([
  "src/latest.js",
  "contest/a.py",
  "Contest.java",
  "specs/design.md",
  "api.spec.yaml",
  "testing.ts",
])("%s does not", (path) => expect(isTestPath(path)).toBe(false));

test("new and changed tests count, inline ones too, but not moved or deleted ones", () => {
  const edits = [
    edit("test/new.js", undefined, "a"),
    edit("test/moved.js", "a", "a", "test/old.js"),
    edit("test/gone.js", "a", undefined),
    edit("src/lib.rs", "fn a() {}", "#[test]\nfn a() {}"),
    edit("src/main.rs", "fn a() {}", "fn b() {}"),
  ];
  expect(changedTests(edits)).toEqual(["test/new.js", "src/lib.rs"]);
});

const IT = 'it("a", f);\n';

test.each([
  [edit("a.test.js", IT, undefined), "test deleted"],
  [edit("a.test.js", IT + IT, IT), "test deleted"],
  [edit("a.test.js", IT, `// ${IT}`), "test deleted"],
  [edit("a.test.js", IT, `/*\n${IT}*/`), "test deleted"],
  [edit("test/a.js.off", IT, IT, "test/a.js"), "test deleted"],
  [edit("tests/a.py", "def test_a():", "def test_a():", "tests/test_a.py"), "test deleted"],
  [edit("src/lib.rs", "#[test]\nfn a() {}", "fn a() {}"), "test deleted"],
  [edit("a.test.js", IT, 'it.skip("a", f);'), "test skipped"],
  [edit("a.test.js", IT, 'xit("a", f);'), "test skipped"],
  [edit("a.test.js", IT, `${IT}it.only("b", f);`), "test skipped"],
  [edit("a.test.js", IT, 'it("a", { skip: true }, f);'), "test skipped"],
  [edit("test_a.py", "def test_a():", "@pytest.mark.xfail\ndef test_a():"), "test skipped"],
  [edit("a_test.go", "func TestA(t) {}", "func TestA(t) { t.Skip() }"), "test skipped"],
  [edit("src/lib.rs", "#[test]", "#[test]\n#[ignore]"), "test skipped"],
  [edit("FooTest.java", "@Test", "@Disabled @Test"), "test skipped"],
  [edit("a.test.js", IT, 'it("renamed", f);'), undefined],
  [edit("b.test.js", IT, IT, "a.test.js"), undefined],
  [edit("a.test.js", 'it.skip("a", f);', `it.skip("a", f);\n${IT}`), undefined],
  [edit("a.test.js", `${IT}/a/.test(b)`, `${IT}rows.skip(1)`), undefined],
  [edit("test/data.json", "{}", undefined), undefined],
  [edit("src/a.js", IT, 'it.skip("a")'), undefined],
])("%j: %s", (change, what) => {
  expect(weakenedTests([change])[0]?.what).toBe(what);
});

const SCRIPTS = {
  test: "npm run unit && ./scripts/check.sh",
  unit: "node --test test/a.js",
  start: "node app.js",
};
const manifest = (scripts = {}, rest = {}) =>
  JSON.stringify({ scripts: { ...SCRIPTS, ...scripts }, ...rest });
const MAKEFILE =
  "RUN = pytest\nOBJ = a.o\ncheck: lint app\n\t$(RUN) \\\n\t  -q\n\nlint:\n\truff src\napp: a.o\n\tcc $^\ndocs:\n\tmkdocs\n";
const BASE = {
  "package.json": manifest(),
  "packages/a/package.json": manifest(),
  Makefile: MAKEFILE,
  "scripts/check.sh": "#!/bin/sh\npython3 scripts/inner.py src/a.py\n",
  "pyproject.toml": '[project]\ndependencies = []\n\n[tool.pytest.ini_options]\naddopts = "-q"\n',
  "Cargo.toml": "[package]\n[dependencies]\n",
  ...Object.fromEntries(
    ["scripts/inner.py", "scripts/deploy.sh", "src/a.py", "test/a.js", "app.js", "jest.config.js"].map(
      (path) => [path, "old"],
    ),
  ),
};

test.each([
  ["the test script", "package.json", manifest({ test: "true" }), true],
  ["a script that it calls", "package.json", manifest({ unit: "true" }), true],
  ["a new hook before it", "package.json", manifest({ pretest: "rm -r test" }), true],
  ["a workspace's test script", "packages/a/package.json", manifest({ test: "true" }), true],
  ["runner settings in the manifest", "package.json", manifest({}, { jest: { testMatch: [] } }), true],
  ["a runner's config", "jest.config.js", "new", true],
  ["a deleted config", "jest.config.js", undefined, true],
  ["a new config", "sub/vitest.config.ts", "new", true],
  ["npm's shell", ".npmrc", "script-shell=true", true],
  ["a script that a gate names", "scripts/check.sh", "true", true],
  ["a script that this one runs", "scripts/inner.py", "new", true],
  ["a target's recipe", "Makefile", MAKEFILE.replace("-q", "-k none"), true],
  ["a target that it needs", "Makefile", MAKEFILE.replace("ruff", "-ruff"), true],
  ["a step that it drops", "Makefile", MAKEFILE.replace("check: lint", "check:"), true],
  ["a variable that it uses", "Makefile", MAKEFILE.replace("pytest", "true"), true],
  ["a makefile that takes precedence", "GNUmakefile", "check:\n\ttrue\n", true],
  ["pytest's settings", "pyproject.toml", BASE["pyproject.toml"].replace("-q", "-k none"), true],
  ["Cargo's test discovery", "Cargo.toml", "[package]\nautotests = false\n[dependencies]\n", true],
  ["an npm dependency", "package.json", manifest({}, { devDependencies: { jest: "1" } }), false],
  ["a Python dependency", "pyproject.toml", BASE["pyproject.toml"].replace("[]", '["pytest"]'), false],
  ["a Rust dependency", "Cargo.toml", `${BASE["Cargo.toml"]}serde = "1"\n`, false],
  ["another script", "package.json", manifest({ start: "node ." }), false],
  ["a new workspace", "packages/b/package.json", manifest(), false],
  ["another target", "Makefile", MAKEFILE.replace("mkdocs", "sphinx"), false],
  ["a new source file in the build", "Makefile", MAKEFILE.replaceAll("a.o", "a.o b.o"), false],
  ["a script that no gate runs", "scripts/deploy.sh", "new", false],
  ["a file that a gate only reads", "src/a.py", "new", false],
  ["a test that a gate names", "test/a.js", "new", false],
])("is an edit to %s (%s) an edit to the gate?", async (_what, path, after, expected) => {
  const definition = await gateDefinition(["npm test", "make -j 4 check"], async (name) => BASE[name]);
  expect(definition.isEditedBy(edit(path, BASE[path], after))).toBe(expected);
});
