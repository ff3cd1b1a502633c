import { describe, expect, test } from "vitest";
import { gateDefinition } from "../../src/core/gate-definition.ts";
import { rewritesFiles, watches } from "../../src/core/project/habits.ts";
import { detectCommands, unlocked } from "../../src/core/toolchains.ts";
import { treeOf } from "../support/tree.ts";

const detect = (files) => detectCommands(treeOf(files));
const scripts = (scripts, fields = {}) => ({ "package.json": { scripts, ...fields } });
const NODE = scripts({ test: "vitest" });
const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, ""]));
const including = (text) => expect.stringContaining(text);
const VENV = "python3 -m venv .venv";
const PYTEST = ".venv/bin/python -m pytest";
const CMAKE = "project(a C)\nenable_testing()\n";
const CTEST = including("cmake --build build --parallel 4 && ctest --test-dir build");

describe("what repositories already rely on stays binding", () => {
  test.each([
    ["npm", { ...NODE, "package-lock.json": "" }, ["npm ci"], ["npm test"]],
    [
      "npm with no lockfile",
      scripts({ lint: "x", typecheck: "z", test: "y" }),
      ["npm install --no-package-lock"],
      ["npm run lint", "npm run typecheck", "npm test"],
    ],
    [
      "npm's placeholder test",
      scripts({ lint: "x", test: 'echo "Error: no test specified"' }),
      ["npm install --no-package-lock"],
      [],
    ],
    ["a broken package.json", { "package.json": "{" }, ["npm install --no-package-lock"], []],
    [
      "npm beside a lockfile of bun's",
      { ...NODE, ...empty("package-lock.json", "bun.lock") },
      ["npm ci"],
      ["npm test"],
    ],
    [
      "pnpm",
      { ...NODE, "pnpm-lock.yaml": "" },
      ["corepack pnpm install --frozen-lockfile"],
      ["corepack pnpm test"],
    ],
    [
      "yarn 1",
      { ...NODE, "yarn.lock": "" },
      ["corepack yarn install --frozen-lockfile"],
      ["corepack yarn test"],
    ],
    [
      "yarn 4",
      scripts({ test: "x" }, { packageManager: "yarn@4.1.0" }),
      ["corepack yarn install --immutable"],
      ["corepack yarn test"],
    ],
    [
      "pip",
      empty("requirements.txt"),
      [VENV, ".venv/bin/python -m pip install -r requirements.txt pytest"],
      [PYTEST],
    ],
    ["a Python package", { "pyproject.toml": "[project]" }, [VENV, including("-e '.[")], [PYTEST]],
    [
      "uv",
      empty("pyproject.toml", "uv.lock"),
      [including("pip install uv"), including("uv sync --locked"), including("pytest")],
      [PYTEST],
    ],
    [
      "Poetry",
      empty("pyproject.toml", "poetry.lock"),
      [including("pip install poetry"), VENV, including("poetry install"), including("pytest")],
      [PYTEST],
    ],
    ["Go", empty("go.mod"), ["go mod download"], ["go vet ./...", "go test ./..."]],
    [
      "Rust",
      empty("Cargo.toml", "Cargo.lock"),
      ["cargo fetch --locked"],
      ["cargo test --workspace --offline"],
    ],
    ["Make", { Makefile: "test := 1\ncheck: all\n" }, [], ["make check"]],
    [
      "Make, above a project of another kind",
      { Makefile: "test:\n", ...empty("api/go.mod") },
      [],
      ["make test"],
    ],
    [
      "two languages",
      { ...NODE, "go.mod": "" },
      expect.any(Array),
      ["npm test", "go vet ./...", "go test ./..."],
    ],
    ["nothing known", empty("README.md"), [], []],
  ])("%s", (_name, files, setup, verify) => {
    const found = detect(files);
    const binding = (commands) => commands.filter((command) => !found.tentative.includes(command));
    expect([binding(found.setup), binding(found.verify)]).toEqual([setup, verify]);
  });
});

describe("every other command is tentative", () => {
  test.each([
    ["bun", { ...NODE, "bun.lock": "" }, "bun install --frozen-lockfile", ["bun run test"]],
    [
      "bun with no script",
      { ...scripts({}), ...empty("bun.lockb", "a.test.ts") },
      including("--global bun"),
      ["bun test"],
    ],
    [
      "Deno's tasks",
      { "deno.jsonc": '{ // ours\n"tasks": {"test": "deno test",}, "fmt": {} }' },
      including("deno install"),
      ["deno fmt --check", "deno task test"],
    ],
    [
      "Deno with no task",
      { "deno.json": "{}", "a_test.ts": "" },
      including("deno install"),
      ["deno test --allow-all"],
    ],
    ["Pipenv", empty("Pipfile"), including("pipenv install --dev"), [PYTEST]],
    [
      "Maven",
      empty("pom.xml", "src/test/java/ATest.java"),
      including("mvn --batch-mode test --fail-never"),
      ["mvn --batch-mode --offline test"],
    ],
    [
      "Gradle",
      empty("settings.gradle.kts", "gradlew", "a/src/test/kotlin/A.kt"),
      including("./gradlew --no-daemon check --continue"),
      ["./gradlew --no-daemon --offline test", including("check --exclude-task test")],
    ],
    [
      "RSpec, over a makefile",
      { ...empty("Gemfile", ".standard.yml", "spec/a_spec.rb"), Makefile: "test:\n" },
      "bundle install",
      ["bundle exec standardrb", "bundle exec rspec"],
    ],
    [
      "Rails",
      empty("Gemfile", "Rakefile", "bin/rails", "test/models/a_test.rb"),
      "bundle install",
      ["bin/rails test"],
    ],
    ["Minitest", empty("Gemfile", "Rakefile", "test/test_a.rb"), "bundle install", ["bundle exec rake test"]],
    [
      "PHPUnit",
      {
        "composer.json": { "require-dev": { "phpstan/phpstan": "*" } },
        ...empty("phpunit.xml.dist", "phpstan.neon"),
      },
      including("composer install"),
      [including("phpstan analyse"), "vendor/bin/phpunit"],
    ],
    [
      "a Composer script",
      { "composer.json": { scripts: { test: ["@unit"], unit: "phpunit" } } },
      including("composer install"),
      ["composer run-script --timeout=0 test"],
    ],
    [
      ".NET",
      empty("My App.sln", "tests/A.Tests/A.Tests.csproj"),
      "dotnet restore './My App.sln'",
      ["dotnet test './My App.sln' --no-restore"],
    ],
    [
      "Elixir",
      empty("mix.exs", "mix.lock", ".formatter.exs", "test/a_test.exs"),
      including("mix local.hex"),
      ["mix format --check-formatted", "mix test"],
    ],
    ["Swift", { "Package.swift": '.testTarget(name: "A")' }, "swift package resolve", ["swift test"]],
    [
      "CMake, over a makefile whose `test` runs a demonstration",
      { "CMakeLists.txt": CMAKE, Makefile: "test: demo\n\t./demo\n" },
      "cmake -S . -B build",
      [CTEST],
    ],
    [
      "CMake with its tests switched off",
      { "CMakeLists.txt": `${CMAKE}option(A_BUILD_TESTS "" OFF)\noption(SKIP_TESTS "" OFF)` },
      "cmake -S . -B build -DA_BUILD_TESTS=ON",
      [CTEST],
    ],
    [
      "CMake with a tracked `build`",
      { "CMakeLists.txt": CMAKE, "build/x": "" },
      "cmake -S . -B build-worktrain",
      [including("--test-dir build-worktrain")],
    ],
    [
      "Meson",
      { "meson.build": "project('a')", "t/meson.build": "test('a', a)" },
      including("meson setup build"),
      [including("meson test -C build")],
    ],
    [
      "autotools",
      { "configure.ac": "", "Makefile.am": "TESTS = a" },
      including("autoreconf --install"),
      [including("make -C build check")],
    ],
    [
      "projects in sub-folders",
      { "web app/package.json": NODE["package.json"], ...empty("services/api/go.mod") },
      "cd services/api && go mod download",
      ["cd 'web app' && npm test", "cd services/api && go vet ./...", "cd services/api && go test ./..."],
    ],
  ])("%s", (_name, files, oneOfSetup, verify) => {
    const found = detect(files);
    expect(found).toMatchObject({ setup: expect.arrayContaining([oneOfSetup]), verify });
    expect(found.tentative).toEqual(expect.arrayContaining([...found.setup, ...found.verify]));
  });

  test.each([
    [
      "pnpm is put on the PATH",
      { ...NODE, "pnpm-lock.yaml": "" },
      "corepack enable --install-directory ~/.local/bin pnpm",
    ],
    ["a script of npm's calls bun", scripts({ test: "bun test" }), "--global bun"],
    [
      "pip's dependency groups",
      { "pyproject.toml": "[dependency-groups]\ndocs = []\ntesting = []\n[tool.x]\nlint = 1" },
      /pip install --group testing$/,
    ],
    ["a workspace of uv's", { "pyproject.toml": "[tool.uv.workspace]", "uv.lock": "" }, "--all-packages"],
    ["Django", empty("requirements.txt", "manage.py", "app/tests.py"), "manage.py test"],
    ["ruff", { "pyproject.toml": 'dev = ["ruff>=1"]\n[tool.ruff]' }, "ruff check"],
    ["rustfmt", empty("Cargo.toml", "rustfmt.toml"), "cargo fmt --all --check"],
    [
      "a workspace with no script of its own",
      { ...scripts({}, { workspaces: ["p/*"] }), "p/a/package.json": NODE["package.json"] },
      "npm test --workspaces",
    ],
  ])("%s", (_name, files, command) => {
    expect(detect(files).tentative).toContainEqual(
      typeof command === "string" ? including(command) : expect.stringMatching(command),
    );
  });
});

test.each([
  [
    "the checks that a project defines",
    scripts({ test: "t", build: "b", types: "tsc", "format:check": "f" }),
    ["npm run build", "npm run types", "npm run format:check", "npm test"],
  ],
  [
    "no check that another gate runs",
    scripts({ pretest: "npm run build", test: "t", build: "b", check: "npm run lint", lint: "l" }),
    ["npm run check", "npm test"],
  ],
  [
    "no script that rewrites files",
    scripts({ test: "t", lint: "npm run x", x: "biome lint --write", format: "mystery ." }),
    ["npm test"],
  ],
  [
    "no script that watches",
    scripts({ test: "jest --watch", "test:ci": "jest", build: "tsc -w" }),
    ["npm run test:ci"],
  ],
  ["no checks with no tests", scripts({ build: "b", lint: "l" }), []],
  [
    "pytest for a Django project that uses it",
    { "requirements.txt": "pytest-django", ...empty("manage.py", "tests.py") },
    [PYTEST],
  ],
  [
    "no pytest for another language's manual",
    empty("go.mod", "requirements.txt"),
    ["go vet ./...", "go test ./..."],
  ],
  [
    "no build that has no tests to run",
    {
      ...empty("pom.xml", "A.sln", "configure.ac", "Makefile.am", "mix.exs", "Gemfile"),
      "CMakeLists.txt": "project(a)",
    },
    [],
  ],
  [
    "no example, fixture or vendored project",
    empty("examples/a/go.mod", "test/fixtures/go.mod", "vendor/b/Cargo.toml", ".tools/go.mod"),
    [],
  ],
  [
    "no member of a workspace by itself",
    {
      ...scripts({ test: "t" }, { workspaces: ["a"] }),
      "a/package.json": NODE["package.json"],
      ...empty("Cargo.toml", "b/Cargo.toml"),
    },
    ["npm test", "cargo test --workspace --offline"],
  ],
])("the gates have %s", (_name, files, verify) => {
  expect(detect(files).verify).toEqual(verify);
});

test("the gates that run no test are named", () => {
  expect(detect(scripts({ test: "t", build: "b" })).checks).toEqual(["npm run build"]);
});

test.each([
  ["eslint --fix .", true, false],
  ["eslint --fix-dry-run .", false, false],
  ["prettier -w src", true, false],
  ["prettier -c src && tsc -w", false, true],
  ["cargo fmt", true, false],
  ["cargo fmt -- --check", false, false],
  ["black .", true, false],
  ["pip install black", false, false],
  ["jest -u", true, false],
  ["jest --watchAll=false", false, false],
  ["pnpm -w test", false, false],
])("%j rewrites files: %s, watches: %s", (command, ...expected) => {
  expect([rewritesFiles(command), watches(command)]).toEqual(expected);
});

test.each([
  ["npm ci --ignore-scripts", "npm install --ignore-scripts"],
  ["pnpm install --frozen-lockfile", "pnpm install --no-frozen-lockfile"],
  ["yarn install --frozen-lockfile", "yarn install"],
  ["cd web && bun install --frozen-lockfile", "cd web && bun install"],
  ["bun ci", "bun install"],
  ["deno install --frozen", "deno install"],
  ["cargo fetch --locked", "cargo fetch"],
  ["go mod download", "go mod tidy"],
  ["bundle install", "BUNDLE_FROZEN=false BUNDLE_DEPLOYMENT=false bundle install"],
  ["composer install -n", "(composer install -n || composer update --no-interaction)"],
  ["mix deps.get --check-locked", "mix deps.get"],
  ["dotnet restore --locked-mode", "dotnet restore"],
  ["make deps", "make deps"],
])("after a manifest changes, %j runs as %j", (command, expected) => {
  expect(unlocked(command)).toBe(expected);
});

const SUREFIRE = "<plugin><artifactId>maven-surefire-plugin</artifactId>X</plugin><version>Y</version>";
test.each([
  ["cd web && ./check.sh", "web/check.sh", "X", "X", true],
  [
    "cd web && npm test",
    "web/package.json",
    '{"scripts": {"test": "npm run a", "a": "X", "b": "Y"}}',
    "X",
    true,
  ],
  [
    "cd web && npm test",
    "web/package.json",
    '{"scripts": {"test": "npm run a", "a": "X", "b": "Y"}}',
    "Y",
    false,
  ],
  ["composer test", "composer.json", '{"scripts": {"test": ["@unit"], "unit": "X"}}', "X", true],
  ["deno task test", "deno.json", '{"tasks": {"test": "X"}, "imports": {"a": "Y"}}', "X", true],
  ["deno task test", "deno.json", '{"tasks": {"test": "X"}, "imports": {"a": "Y"}}', "Y", false],
  ["mvn test", "pom.xml", SUREFIRE, "X", true],
  ["mvn test", "pom.xml", SUREFIRE, "Y", false],
  ["gradle test", "build.gradle", "test {\n  X\n}\ndependencies {\n  testImplementation Y\n}", "X", true],
  ["gradle test", "build.gradle", "test {\n  X\n}\ndependencies {\n  testImplementation Y\n}", "Y", false],
  ["bundle exec rake test", "Rakefile", "Rake::TestTask.new do |t|\n  X\nend", "X", true],
  ["ctest", "t/CMakeLists.txt", "add_test(NAME X COMMAND a)\n# Y", "X", true],
  ["meson test", "meson.build", "test('X', a)", "X", true],
  ["make check", "Makefile.am", "TESTS = a \\\n X", "X", true],
])(
  "with the gate %j, %s as %j with %s changed is an edit: %s",
  async (gate, path, before, word, expected) => {
    const { isEditedBy } = await gateDefinition([gate], async (name) => (name === path ? before : undefined));
    expect(isEditedBy({ path, oldPath: path, before, after: before.replace(word, "Z") })).toBe(expected);
  },
);

test.each([
  ["CMakeLists.txt", "add_test(a a)\n", "add_test(b b)\n"],
  ["Makefile.am", "TESTS = a", " b"],
])("a test that is added to %s edits no gate", async (path, before, added) => {
  const { isEditedBy } = await gateDefinition(["make check"], async () => undefined);
  expect(isEditedBy({ path, oldPath: path, before, after: before + added })).toBe(false);
});
