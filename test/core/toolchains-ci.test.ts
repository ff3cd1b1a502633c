import { readdirSync, readFileSync } from "node:fs";
import { format } from "prettier";
import { describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { parseConfig } from "../../src/core/config.ts";
import { learnBuild, withoutRunner } from "../../src/core/project/ci/index.ts";
import { combinations } from "../../src/core/project/ci/matrix.ts";
import { withRunner } from "../../src/core/project/ci/runner.ts";
import { statementsOf } from "../../src/core/project/ci/script.ts";
import { configText } from "../../src/core/project/config-text.ts";
import { verification } from "../../src/core/project/verification.ts";
import { yamlWriter } from "../../src/core/project/yaml-style.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { treeOf } from "../support/tree.ts";

const SCRIPTS = {
  test: "vitest",
  lint: "eslint .",
  fix: "eslint --fix .",
  ship: "npm publish",
  e2e: "cypress run",
};
const PROJECT = { "package.json": { scripts: SCRIPTS }, "package-lock.json": "" };
const CI = ".github/workflows/ci.yml";
const SECRET = "${{ secrets.TOKEN }}";
const including = (text) => expect.stringContaining(text);

/** A string stands for a step that runs it. */
const job = (steps, fields = {}) => ({
  "runs-on": "ubuntu-latest",
  steps: steps.map((step) => (typeof step === "string" ? { run: step } : step)),
  ...fields,
});
const workflow = (jobs, fields = {}) => stringify({ on: { pull_request: null }, jobs, ...fields });
const learn = (jobs, files = {}) => learnBuild(treeOf({ ...PROJECT, [CI]: workflow(jobs), ...files }));
const learnSteps = (steps, fields, files) => learn({ test: job(steps, fields) }, files);

describe("a job's commands", () => {
  test.each([
    [
      "a script of several lines",
      ["npm ci\necho hi\nnpm run lint && npm test \\\n  -- --ci"],
      ["npm ci"],
      ["npm run lint", "npm test -- --ci"],
    ],
    [
      "a folder",
      [{ run: "npm ci", "working-directory": "./web" }, "cd web\nexport A=1\nnpm test"],
      ["cd web && npm ci"],
      ["cd web && export A=1 && npm test"],
    ],
    [
      "a condition",
      [
        "npm ci",
        { if: "runner.os == 'Windows'", run: "npm run lint" },
        { if: "failure()", run: "npm run e2e" },
        { if: "${{ !cancelled() && needs.a.outputs.b }}", run: "npm test" },
      ],
      ["npm ci"],
      ["npm test"],
    ],
    [
      "a step for the default branch alone",
      ["npm ci", "npm test", { if: "github.ref == 'refs/heads/main' && vars.X", run: "npm run lint" }],
      ["npm ci"],
      ["npm test"],
    ],
    [
      "a variable of one step",
      ["npm ci", { run: "npm run lint", env: { MODE: "a b" } }, "npm test"],
      ["npm ci"],
      ["export MODE='a b' && npm run lint", "npm test"],
    ],
    [
      "a variable that a step leaves",
      ["npm ci", 'echo "FLAG=--ci" >> $GITHUB_ENV', "npm test -- ${{ env.FLAG }} ${{ env.UNSET }}"],
      ["npm ci"],
      ["npm test -- --ci"],
    ],
    [
      "a pipe, which must be able to fail",
      ["npm ci", "npm test | tee log"],
      ["npm ci"],
      ["set -o pipefail && npm test | tee log"],
    ],
    ...[
      'npm run lint || failed=1\nnpm test || failed=1\n[ -z "$failed" ]',
      "set +e\nnpm test > out\ncode=$?\ncat out\nexit $code",
      "npm test &\npid=$!\nnpm run lint\nwait $pid",
    ].map((script) => [
      `a failure that is kept for later: ${JSON.stringify(script)}`,
      [`npm ci\n${script}`],
      ["npm ci"],
      [`set -e\n${script}`],
    ]),
    [
      "a failure that is kept and never used",
      ["npm ci", "npm run lint || failed=1", "npm test"],
      ["npm ci"],
      ["npm test"],
    ],
    [
      "a server that is ended by its id",
      ["npm ci", "node server.js &\npid=$!\nnpm test\nkill $pid"],
      ["npm ci"],
      ["npm test"],
    ],
    [
      "what must hold after a gate",
      [
        "test -d src",
        "npm ci",
        "npm test",
        "test -f out",
        "[ -f log ] && cat log",
        "if [ -s err ]; then exit 1; fi",
      ],
      ["npm ci"],
      ["npm test", "test -f out", "if [ -s err ]; then exit 1; fi"],
    ],
    [
      "the same tests with other variables",
      ["npm ci", "npm test", { run: "npm test", env: { TZ: "Asia/Tokyo" } }, "npm test"],
      ["npm ci"],
      ["npm test", "export TZ=Asia/Tokyo && npm test"],
    ],
    [
      "a loop, which stays whole",
      ["for n in 1 2; do\n  A=$n\ndone\nctest"],
      [],
      ["set -e\nfor n in 1 2; do\n  A=$n\ndone\nctest"],
    ],
    [
      "a script that downloads before it tests",
      ["if true; then A=1; fi\nnpm ci\nnpm test"],
      ["set -e\nif true; then A=1; fi\nnpm ci"],
      ["set -e\nif true; then A=1; fi\nnpm test"],
    ],
    [
      "a check of a formatter's output",
      ['test -z "$(gofmt -l .)"', "go test"],
      [],
      ['test -z "$(gofmt -l .)"', "go test"],
    ],
    [
      "a step that uses what a gate built",
      ["make", "cp a b", "make check"],
      [],
      ["make", "cp a b", "make check"],
    ],
    [
      "a package that CI adds",
      ["npm ci", "npm i react@18", "npm test"],
      ["npm ci", "npm i --no-save react@18"],
      ["npm test"],
    ],
    [
      "an install that only an action did",
      [{ uses: "acme/prepare@v1" }, "npm test"],
      ["npm ci"],
      ["npm test"],
    ],
    [
      "a tool that the runner may lack",
      ["bun install", "bun test"],
      [including("--global bun"), "bun install"],
      ["bun test"],
    ],
    [
      "pip",
      ["pip install --user tox", "tox -e py"],
      ["python3 -m venv ~/.local", "pip install tox", "tox -e py --notest"],
      ["tox -e py"],
    ],
    [
      "uv",
      ["uv run --group qa pytest -q"],
      [including("pip install uv"), "uv run --group qa true"],
      ["uv run --group qa pytest -q"],
    ],
    ["Maven", ["mvn -B verify"], [including("mvn -B verify --fail-never")], ["mvn -B verify"]],
    [
      "an action that stands for a command",
      [{ uses: "golangci/golangci-lint-action@v8", with: { args: "-v" } }, "go test ./..."],
      [including("go install github.com/golangci")],
      ["golangci-lint run -v", "go test ./..."],
    ],
  ])("%s", (_name, steps, setup, verify) => {
    expect(learnSteps(steps)).toMatchObject({ setup, verify, source: "ci" });
  });

  test("take the job's defaults, and give the variables of its tests to everything", () => {
    const fields = {
      defaults: { run: { "working-directory": "api" } },
      env: { A: 1, KEY: SECRET, AT: "${{ github.workspace }}/x" },
    };
    const build = learnSteps([{ run: "go test ./...", env: { B: "${{ env.A }}2" } }], fields, {
      "api/go.mod": "",
    });
    expect(build).toMatchObject({
      setup: ["cd api && go mod download"],
      verify: ["cd api && go test ./..."],
    });
    expect(build.env).toEqual({ A: "1", B: "12", AT: "${PWD}/x" });
    expect(build.leftOut).toEqual([{ where: "ci.yml, test", what: "the variable KEY", reason: "secret" }]);
  });

  test("are known by what their scripts run", () => {
    const Makefile = "deps:\n\tgo mod download\nci:\n\tgo test ./...\n";
    expect(learnSteps(["make", "make ci"], {}, { Makefile })).toMatchObject({
      setup: ["make"],
      verify: ["make ci"],
    });
  });

  test("are run from the repository's root, wherever CI checks it out", () => {
    const path = "src/${{ github.repository }}";
    const steps = [
      { uses: "actions/checkout@v4", with: { path } },
      { run: "go test", "working-directory": `${path}/api` },
    ];
    expect(learnSteps(steps).verify).toEqual(["cd api && go test"]);
  });

  test("that run in the background become services", () => {
    expect(learnSteps(["npm ci", "node server.js &\nnpm test"]).services).toEqual(["node server.js"]);
  });
});

test.each([
  ["a secret in its variables", { run: "npm run e2e", env: { KEY: SECRET } }, "secret"],
  ["a secret in its script", `npm run e2e -- ${SECRET}`, "secret"],
  ["the job's token", { uses: "acme/setup-e2e@v1", with: { token: "${{ github.token }}" } }, "secret"],
  ["a secret of the job's", 'npm run e2e -- "$KEY"', "secret"],
  ["a publication", "npm run e2e\nnpm publish", "publishes"],
  ["a publication behind a script", "npm run ship", "publishes"],
  ["a deployment", "npx wrangler deploy", "publishes"],
  ["a deployment by name", { name: "Deploy the preview", run: "./e2e.sh" }, "publishes"],
  ["a push", "sudo docker push e2e", "publishes"],
  ["a fixer", "npm run fix", "rewrites"],
  ["Docker", "docker run e2e npm test", "docker"],
  ["an audit", "npm audit", "network"],
  ["a failure that CI allows", { run: "npm run e2e", "continue-on-error": true }, "may fail"],
  ["a failure that is swallowed", "npm run lint || true", "may fail"],
  ["another step's output", "npm run e2e -- ${{ steps.a.outputs.b }}", "unknown"],
  ["PowerShell", { run: "npm run e2e", shell: "pwsh" }, "other shell"],
  ["an unknown action", { uses: "acme/e2e@v1" }, "unknown action"],
])("a step with %s is left out, and says why", (_name, step, reason) => {
  const { leftOut, ...taken } = learnSteps(["npm ci", step, "npm test"], { env: { KEY: SECRET } });
  expect(taken).toMatchObject({ setup: ["npm ci"], verify: ["npm test"], env: {}, runner: { steps: [] } });
  expect(leftOut[0].reason).toBe(reason);
});

describe("of a matrix", () => {
  const chosen = (matrix, steps = ["npm test"]) =>
    learnSteps(
      [
        { uses: "actions/setup-node@v4", with: { "node-version": "${{ matrix.node }}", cache: "npm" } },
        ...steps,
      ],
      {
        "runs-on": "${{ matrix.os || 'ubuntu-24.04' }}",
        strategy: { matrix },
      },
    ).runner.steps;

  test.each([
    ["the newest version", { node: [9, 22, 20] }, "22"],
    [
      "a Linux one",
      {
        include: [
          { node: 24, os: "macos-15" },
          { node: 20, os: "ubuntu-22.04" },
        ],
      },
      "20",
    ],
    ["no nightly", { node: ["nightly", 18] }, "18"],
    ["none that is excluded", { node: [20, 22], exclude: [{ node: 22 }] }, "20"],
  ])("%s is taken", (_name, matrix, version) => {
    expect(chosen(matrix)).toEqual([{ uses: "actions/setup-node@v4", with: { "node-version": version } }]);
  });

  test("the one that checks most is taken", () => {
    const steps = ["npm test", { if: "matrix.lint", run: "npm run lint" }];
    expect(
      chosen({ node: [20, 22], include: [{ node: 20, lint: true }] }, steps)[0].with["node-version"],
    ).toBe("20");
  });

  test("`include` extends the combinations that it fits, and is added where it fits none", () => {
    expect(combinations({ a: [1, 2], include: [{ b: 1 }, { a: 2, b: 2 }, { a: 3 }] })).toEqual([
      { a: 1, b: 1 },
      { a: 2, b: 2 },
      { a: 3 },
    ]);
  });
});

describe("several jobs", () => {
  test("give each check once, and the tests of each project", () => {
    const build = learn({
      test: job(["npm ci", "npm test"]),
      again: job(["npm ci", "npm test -- --coverage"]),
      lint: job(["npm install --ignore-scripts", "npm run lint"]),
      api: job(["cd api && go test ./..."]),
      windows: job(["npm run e2e"], { "runs-on": "windows-latest" }),
      live: job(["npm run e2e"], { environment: "production" }),
      docs: job(["mkdocs build"]),
      rpm: job(["make rpm"]),
    });
    expect(build).toMatchObject({
      setup: ["npm ci"],
      verify: ["npm run lint", "npm test", "cd api && go test ./..."],
    });
    expect(build.leftOut.map(({ reason }) => reason).sort()).toEqual([
      "not linux",
      "publishes",
      "side job",
      "side job",
      "variant",
    ]);
  });

  test("are followed into a local workflow and a local action, with their inputs", () => {
    const action = {
      inputs: { flag: { default: "--a" } },
      runs: { using: "composite", steps: [{ run: "npm ci ${{ inputs.flag }}", shell: "bash" }] },
    };
    const called = workflow(
      {
        unit: job([
          { uses: "./.github/actions/deps" },
          "npm run ${{ inputs.script }}",
          { if: "inputs.lint", run: "npm run lint" },
        ]),
      },
      { on: { workflow_call: { inputs: { lint: { default: false } } } } },
    );
    const build = learn(
      { call: { uses: "./.github/workflows/unit.yml", with: { script: "test" } } },
      { ".github/workflows/unit.yml": called, ".github/actions/deps/action.yml": stringify(action) },
    );
    expect(build).toMatchObject({
      setup: ["npm ci --a"],
      verify: ["npm run test"],
      jobs: ["ci.yml, call, unit"],
    });
  });
});

test.each([
  [
    "no workflow runs on pull requests",
    workflow({ test: job(["npm run e2e"]) }, { on: { push: { tags: ["v*"] } } }),
    [],
  ],
  ["the workflow is broken", "jobs: [", ["unreadable"]],
  [
    "its steps are elsewhere",
    workflow({ test: { uses: "acme/ci/.github/workflows/a.yml@v1" } }),
    ["remote workflow"],
  ],
  ["it calls itself", workflow({ test: { uses: `./${CI}` } }), []],
  [
    "its tests use a secret",
    workflow({ test: job([{ run: "npx vitest", env: { KEY: SECRET } }]) }),
    ["secret"],
  ],
  [
    "it tests another job's build",
    workflow({ test: job([{ uses: "actions/download-artifact@v4" }, "npx vitest"]) }),
    ["artifact"],
  ],
])("markers are used when %s", (_name, text, reasons) => {
  const build = learnBuild(treeOf({ ...PROJECT, [CI]: text }));
  expect(build).toMatchObject({ setup: ["npm ci"], verify: ["npm run lint", "npm test"], source: "markers" });
  expect(build.leftOut.map(({ reason }) => reason)).toEqual(reasons);
});

test("CI's checks are no gates for a project with no tests", () => {
  expect(learnBuild(treeOf({ [CI]: workflow({ lint: job(["shellcheck a.sh"]) }) })).verify).toEqual([]);
});

describe("what needs the runner", () => {
  const build = learnSteps(
    [
      { uses: "actions/checkout@v4" },
      { uses: "actions/setup-node@v4", with: { "node-version-file": ".nvmrc" } },
      "sudo apt update\nsudo apt install -y libvips\napt-get install jq\nnpm ci",
      "docker compose up -d cache",
      { run: "npm test", env: { PORT: "${{ job.services.db.ports[5432] }}" } },
    ],
    {
      services: {
        db: { image: "postgres:17", env: { POSTGRES_PASSWORD: "x" }, ports: ["5432/tcp"] },
        paid: { image: "a", credentials: { password: SECRET } },
      },
    },
    {
      "compose.yml": stringify({
        services: { cache: { ports: ["6380:6379", "25:25"] }, web: { ports: ["8080:80"] } },
      }),
    },
  );

  test("goes into the runner workflow, before WorkTrain's step", () => {
    const text = withRunner(
      readFileSync(packageFile("templates/worktrain.yml"), "utf8"),
      build.runner,
      yamlWriter(treeOf({})),
    );
    const { services, steps } = parse(text).jobs.worktrain;
    expect(services).toEqual({
      db: { image: "postgres:17", env: { POSTGRES_PASSWORD: "x" }, ports: ["5432:5432"] },
    });
    expect(steps).toMatchObject([
      { uses: "actions/checkout@v4", with: { "persist-credentials": "false" } },
      { uses: "actions/setup-node@v4" },
      { run: "sudo apt-get update && sudo apt-get install -y libvips jq" },
      { run: "docker compose up -d cache" },
      { uses: "worktrain/worktrain@v1" },
    ]);
  });

  test("has its ports in a valid configuration", () => {
    expect(
      parseConfig("worktrain.yml", Buffer.from(configText(build, yamlWriter(treeOf({}))))).value,
    ).toMatchObject({
      setup: ["npm ci"],
      env: { PORT: "5432" },
      sandbox: { host_ports: [5432, 6380] },
    });
  });

  test.each([true, false])(
    "is written as the repository's Prettier wants, with singleQuote %s",
    async (singleQuote) => {
      const yaml = yamlWriter(treeOf({ ".prettierrc": { singleQuote } }));
      const templates = readdirSync(packageFile("templates")).map((name) =>
        readFileSync(packageFile("templates", name), "utf8"),
      );
      for (const text of [
        configText(build, yaml),
        ...templates.map((each) => withRunner(each, build.runner, yaml)),
      ])
        expect(await format(text, { parser: "yaml", singleQuote, proseWrap: "always" })).toBe(text);
    },
  );

  test("is named as left out where there is no App", () => {
    const { runner, leftOut } = withoutRunner(build);
    expect(runner.ports).toEqual([]);
    expect(leftOut).toContainEqual({ where: "the runner", what: "postgres:17", reason: "no app" });
  });

  test("is on localhost, for a job that ran in a container", () => {
    const fields = {
      container: "node:22",
      services: { postgres: { image: "postgres" } },
      env: { URL: "postgres://postgres:x@postgres/a", DB_HOST: "postgres", DB_USER: "postgres" },
    };
    expect(learnSteps(["npm test"], fields)).toMatchObject({
      env: { URL: "postgres://postgres:x@localhost/a", DB_HOST: "localhost", DB_USER: "postgres" },
      runner: { ports: [5432] },
    });
  });
});

test.each([
  ["a; b && c # d\ne", ["a", "b", "c", "e"]],
  ["a 'b; c' \"$(d && e)\" 2>&1", ["a 'b; c' \"$(d && e)\" 2>&1"]],
  ["a && b || c", ["a && b || c"]],
  ["a |\n b", ["a |  b"]],
  ["cat > a <<EOF\nb; c\nEOF\nd", ["cat > a <<EOF\nb; c\nEOF", "d"]],
  ["case a in\nb) c;;\nesac\nd", ["case a in\nb) c;;\nesac", "d"]],
  ["if a && b; then echo fi; fi; c", ["if a && b; then echo fi; fi", "c"]],
])("the script %j has the statements %j", (script, expected) => {
  expect(statementsOf(script).map(({ text }) => text)).toEqual(expected);
});

describe("a verification", () => {
  const commands = { setup: ["a", "b"], verify: ["lint", "test"], checks: ["lint"] };
  const passed = (command) => ({ command, passed: true, seconds: 1, output: "" });
  const failed = (command, fields) => ({
    ...passed(command),
    passed: false,
    output: "bash: zig: command not found",
    ...fields,
  });

  test.each([
    ["passes", {}, [passed("lint"), passed("test")], true, "passed passed passed passed"],
    ["fails with a gate", {}, [passed("lint"), failed("test")], false, "passed passed passed failed"],
    ["stops with set-up", {}, [failed("a", { setUp: true })], false, "failed not run not run not run"],
    [
      "passes without a guessed check",
      { tentative: ["lint"] },
      [failed("lint"), passed("test")],
      true,
      "passed passed left out passed",
    ],
    [
      "fails when only a check is left",
      { tentative: ["test"] },
      [passed("lint"), failed("test")],
      false,
      "passed passed left out left out",
    ],
    ["fails with no gates", { verify: [] }, [], false, "passed passed"],
  ])("%s", (_name, more, run, expected, results) => {
    const found = verification({ ...commands, ...more }, run, { ciIsTheGate: false, isCheckoutWhole: true });
    expect([found.passed, found.commands.map(({ result }) => result).join(" ")]).toEqual([expected, results]);
  });

  test.each([
    ["npm run lint\nnpm test", true],
    ["npm test | tee log", true],
    ["set -e\nnpm run lint\nnpm test", false],
    ["set -o pipefail && npm test | tee log", false],
    ["npm run lint &&\n  jest -t 'a|b' || exit 1\n", false],
  ])("of the passing gate %j warns that it could hide a failure: %s", (gate, warns) => {
    const found = verification({ setup: [], verify: [gate] }, [passed(gate)], {
      ciIsTheGate: false,
      isCheckoutWhole: true,
    });
    expect([found.passed, "advice" in found.commands[0]]).toEqual([true, warns]);
  });

  test.each([
    [true, "`zig` is not installed"],
    [false, "git submodule update"],
  ])("of a checkout that is whole (%s) advises %j", (isCheckoutWhole, advice) => {
    const found = verification(commands, [failed("test")], { ciIsTheGate: false, isCheckoutWhole });
    expect(found.commands.at(-1).advice).toContain(advice);
  });
});
