import { expect, test } from "vitest";
import { backoffMs } from "../../src/core/effects.ts";
import { route, statusLabelChange } from "../../src/core/labels.ts";
import { isTreePath, protectedAmong } from "../../src/core/paths.ts";
import { costOf } from "../../src/core/prices.ts";
import { effectiveVerdict, findingId } from "../../src/core/verdict.ts";
import { finding, verdict } from "../support/artifacts.ts";

test.each([
  [["worktrain:ready"], { maturities: ["ready"], priority: "medium", autoMerge: false }],
  [["WorkTrain:Maturity:Rough", "worktrain:ready"], { maturities: ["idea", "ready"] }],
  [["worktrain", "ready", "worktrain:readyish"], { maturities: [] }],
  [
    ["worktrain:priority:low", "worktrain:priority:high", "worktrain:type:bug"],
    { priority: "high", type: "bug" },
  ],
])("labels %j route as %j", (labels, routing) => {
  expect(route(labels)).toMatchObject(routing);
});

test("one status label replaces another, and other labels stay", () => {
  const change = statusLabelChange(["bug", "worktrain:ready", "WorkTrain:Blocked"], "done");
  expect(change).toEqual({ add: ["worktrain:done"], remove: ["WorkTrain:Blocked"] });
});

test.each([
  ["clean", [], "clean"],
  ["clean", ["critical"], "blocking"],
  ["minor", ["major", "nit"], "blocking"],
  ["clean", ["minor"], "minor"],
  ["blocking", ["minor"], "blocking"],
  ["minor", ["nit"], "clean"],
  ["blocking", [], "blocking"],
])("a %s verdict with findings %j counts as %s", (name, severities, expected) => {
  expect(
    effectiveVerdict(
      verdict(
        name,
        severities.map((severity) => finding(severity)),
      ),
    ),
  ).toBe(expected);
});

test("a finding keeps its identity when lines move, but not in another file", () => {
  const id = (file, line) =>
    findingId(finding("minor", { file, startLine: line, summary: `Off by one on line ${line}.` }));
  expect(id("a.js", 3)).toBe(id("a.js", 40));
  expect(id("a.js", 3)).not.toBe(id("b.js", 3));
});

test.each([
  [".github/workflows/ci.yml", true],
  [".GitHub/x", true],
  [".github", true],
  [".github/new\nline", true],
  ["docs/CODEOWNERS", true],
  ["infra/main.tf", true],
  ["deep/key.pem", true],
  ["src/github.ts", false],
  ["infrastructure/a", false],
])("is %j protected? %s", (path, expected) => {
  expect(protectedAmong([path], ["infra/", "*.pem"]).length > 0).toBe(expected);
});

test.each([
  "",
  "/etc/passwd",
  "../a",
  "a/../b",
  "a//b",
  ".git/config",
  "a/.GIT/x",
  "git~1/x",
  ".git./x",
  ".g\u200Cit/x",
  "a\0b",
])("%j is no path in a tree", (path) => expect(isTreePath(path)).toBe(false));

test.each(["-rf", "a b/$(c)", ".gitignore", "a..b", "ü/日本", "back\\slash"])(
  "%j is a path in a tree",
  (path) => {
    expect(isTreePath(path)).toBe(true);
  },
);

test.each([
  ["claude-sonnet-5-5", { input: 1e6, output: 1e6, cacheRead: 1e6, cacheWrite: 1e6 }, 14.6],
  ["claude-haiku-5-5", { input: 100_000 }, 0.01],
  ["claude-haiku-5-5", { input: 200_000 }, 0.1],
  ["a-model-with-no-price", { output: 1e6 }, 40],
])("%s at %j costs $%d", (model, usage, usd) => {
  expect(costOf(model, { input: 0, output: 0, cacheRead: 0, cacheWrite: 0, ...usage })).toBeCloseTo(usd);
});

test("a failed write waits longer each time, then is given up", () => {
  expect([1, 2, 3, 4, 5, 6].map(backoffMs)).toEqual([5000, 30_000, 120_000, 300_000, 600_000, undefined]);
});
