import { describe, expect, test } from "vitest";
import { bearingOnSetUp, onlyInstalls } from "../../src/core/gates/installs.ts";
import { knownPass, knownRun, recipeOf } from "../../src/core/gates/known-runs.ts";
import { gatesToRun, judge, readBase, stopFor } from "../../src/core/gates/verdict.ts";
import { fromCorepack, fromNpm } from "../../src/core/project/tools.ts";

const pass = (command, more) => ({ command, passed: true, seconds: 1, output: "", ...more });
const fail = (command, more) => ({ ...pass(command, more), passed: false });
const broken = (command) => fail(command, { setUp: true });
const names = (results) => results.map(({ command }) => command);
const COMMANDS = { setup: ["install"], verify: ["lint", "test"] };
const OWN = { verify: ["lint", "test", "own"], extraGate: "own" };

describe("a change is judged beside its base", () => {
  const [green, red] = [
    [pass("lint"), pass("test")],
    [pass("lint"), fail("test")],
  ];
  // prettier-ignore
  test.each([
    ["a regression", { base: green, change: red, ci: true }, { stop: "gates" }],
    ["a failure of the base, with no green CI", { base: red, change: red }, { stop: "base_fails" }],
    ["a failure of the base that the task is to mend", { base: red, change: red, mendsBase: true }, { stop: "gates" }],
    ["a failure of the base that the change mends", { base: red, change: green }, {}],
    ["a regression beside a failure of the base", { base: red, change: [fail("lint"), fail("test")] }, { stop: "gates" }],
    ["a failure of the base, with green CI", { base: red, change: red, ci: true }, { left: ["test"], counted: ["lint"] }],
    ["a regression beside a gate that is left to CI", { base: red, change: [fail("lint"), fail("test")], ci: true }, { stop: "gates", left: ["test"], counted: ["lint"] }],
    ["an old base that was broken, where CI passed a later one", { base: red, change: red, ci: green }, { stop: "base_fails" }],
    ["set-up that fails on the base, with green CI", { base: [broken("install")], change: [broken("install")], ci: true }, { left: ["install", "lint", "test"], counted: [] }],
    ["set-up that the change breaks", { base: red, change: [broken("install")], ci: true }, { stop: "gates", left: ["test"], counted: ["install"] }],
    ["the task's own gate", { ...OWN, base: [...green, fail("own")], change: [...green, fail("own")], ci: true }, { stop: "gates", counted: OWN.verify }],
    ["the task's own gate, with no green CI", { ...OWN, base: [...green, fail("own")], change: [...green, fail("own")] }, { stop: "gates", counted: OWN.verify }],
    ["a guessed gate that fails on the base", { tentative: ["lint"], base: [fail("lint"), pass("test")], change: [fail("lint"), pass("test")], ci: true }, { counted: ["test"] }],
    ["a guessed gate that the change breaks", { tentative: ["test"], base: green, change: red }, { stop: "gates" }],
    ["a guessed set-up command that fails on the base", { tentative: ["install"], base: [broken("install"), ...green], change: [broken("install"), ...green] }, {}],
    ["a linter that is left alone by a dropped test", { tentative: ["test"], checks: ["lint"], base: red, change: red }, { counted: [] }],
    ["a gate that changes a tracked file", { base: green, change: [pass("lint", { changed: ["a"] }), pass("test")] }, { stop: "gates" }],
    ["a gate that changes the same file on the base", { base: [pass("lint", { changed: ["a"] }), pass("test")], change: [pass("lint", { changed: ["a"] }), pass("test")] }, {}],
    ["a gate that changes one more file than on the base", { base: [pass("lint", { changed: ["a"] }), pass("test")], change: [pass("lint", { changed: ["a", "b"] }), pass("test")] }, { stop: "gates" }],
  ])("%s", (_name, { base, change, ci, mendsBase = false, ...fields }, expected) => {
    const commands = { ...COMMANDS, ...fields };
    const read = readBase(commands, base, ci === true ? base : ci);
    const results = judge(change, read, commands);
    expect({
      stop: stopFor(results, { mendsBase }),
      left: names(read.leftToCi),
      counted: names(results),
    }).toEqual({ left: [], counted: COMMANDS.verify, ...expected });
  });

  test.each([
    ["the last is skipped", [pass("lint"), fail("test")], ["lint"]],
    ["an earlier one runs, for what it builds", [fail("lint"), pass("test")], ["lint", "test"]],
    ["one that hangs is skipped", [fail("lint", { timedOut: true }), pass("test")], ["test"]],
  ])("of the gates that are left to CI, %s", (_name, base, gates) => {
    expect(gatesToRun(COMMANDS, readBase(COMMANDS, base, base))).toEqual(gates);
  });
});

describe("an earlier job's run", () => {
  const brief = { allowedDomains: [], limits: { minutes: 60 }, env: { A: "1", B: "2" } };
  const run = { tree: "t", recipe: recipeOf(COMMANDS, brief), results: [pass("lint"), pass("test")] };
  const wanted = { tree: "t", gates: COMMANDS.verify };

  test.each([
    ["the same run", {}, {}, true, true],
    ["the same variables in another order", {}, { env: { B: "2", A: "1" } }, true, true],
    ["a failure", { results: [pass("lint"), fail("test")] }, {}, true, false],
    ["a failed set-up", { results: [broken("install"), ...run.results] }, {}, false, false],
    ["a run that lacks a gate", { results: [pass("lint")] }, {}, false, false],
    ["another tree", { tree: "u" }, {}, false, false],
    ["a run with no recipe", { recipe: undefined }, {}, false, false],
    ...Object.entries({
      env: { A: "2" },
      passEnv: ["A"],
      setupEnv: ["A"],
      services: ["db"],
      hostPorts: [1],
      gateMinutes: 1,
      allowedDomains: ["example.com"],
    }).map(([name, value]) => [`another ${name}`, {}, { [name]: value }, false, false]),
  ])("%s", (_name, earlier, settings, servesAsBase, servesForChange) => {
    const now = { ...brief, ...settings, knownRuns: [{ ...run, ...earlier }] };
    expect([!!knownRun(now, COMMANDS, wanted), !!knownPass(now, COMMANDS, wanted)]).toEqual([
      servesAsBase,
      servesForChange,
    ]);
  });

  test.each([{ setup: ["other"] }, { verify: ["test", "lint"] }])("is not reused for %j", (commands) => {
    expect(knownRun({ ...brief, knownRuns: [run] }, { ...COMMANDS, ...commands }, wanted)).toBeUndefined();
  });
});

test.each([
  [["npm ci"], true],
  [["corepack enable", "pnpm install --frozen-lockfile"], true],
  [["npm install -g bun@1.2 && bun install"], true],
  [[fromCorepack("pnpm"), "corepack pnpm install --frozen-lockfile"], true],
  [[fromNpm("bun"), "cd web && bun install"], true],
  [["npm i -fg corepack", "corepack enable", "pnpm install"], true],
  [["npm install corepack@latest @scope/tool --global --force", "npm ci"], true],
  [["corepack prepare pnpm@10.1.0 --activate", "pnpm install"], true],
  [["npm config set loglevel error", "npm install"], true],
  [["npm config set cache /tmp/cache", "npm install"], false],
  [["npm install -g ."], false],
  [["npm ci", "npm run build"], false],
  [["npm ci && make"], false],
  [["npm ci; make"], false],
  [["npm install ./packed.tgz"], false],
  [["pip install ."], false],
  [[], false],
])("%j only installs: %s", (setup, expected) => {
  expect(onlyInstalls(setup)).toBe(expected);
});

test.each([
  ["M", "lib/a.js", false],
  ["M", "README.md", false],
  ["A", "test/new/b.js", false],
  ["D", "lib/a.js", false],
  ["M", "package.json", true],
  ["M", "src/compiled.ts", true],
  ["A", "src/new/c.ts", true],
  ["A", "binding.gyp", true],
  ["A", "lib/.npmrc", true],
  ["A", "lib/package.json", true],
  ["A", "patches/a.patch", true],
  ["A", "web/yarn.lock", true],
  ["A", "app/conf.js", true],
])("%s %s bears on set-up: %s", (status, path, bears) => {
  const read = new Set(["package.json", "web/package.json", "src", "src/compiled.ts", "app/conf/index.js"]);
  const footprint = { read, existed: new Set(["", "lib", "test", "web", ...read]) };
  const differences = [{ status, path, mode: "100644" }];
  expect(bearingOnSetUp(footprint, differences)).toBe(bears ? path : undefined);
  read.add(".git/HEAD");
  expect(bearingOnSetUp(footprint, differences)).toBe(path);
});
