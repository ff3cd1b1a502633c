// What the App does about gates that fail for reasons of its own environment, and about an older Action.
import { describe, expect, test } from "vitest";
import { branchHealth } from "../../../src/core/ci.ts";
import {
  approval,
  BASE,
  BOTH_KINDS,
  FAILING_GATE,
  including,
  labelledIssue,
  MERGES,
  MOVED_BASE,
  needsApproval,
  newPull,
  NEXT_HEAD,
  PASSING_GATE,
  pushed,
  runs,
  table,
  tested,
  without,
} from "../../support/decisions.ts";

const LEFT = [{ command: "npm run e2e", why: "Docker is not available." }];
const CANNOT_RUN = "`npm run e2e` cannot run in WorkTrain's sandbox, so CI is the gate";
const LEFT_TO_CI = {
  candidate: { gates: { results: [PASSING_GATE], leftToCi: LEFT } },
  ci: { usual: ["test"] },
};
const APPROVED = { reviews: [approval()] };
const MOVED = { comparison: { baseSha: MOVED_BASE, behind: true } };

const run = (tree, gate = PASSING_GATE) => ({ tree, recipe: "recipe", results: [gate] });
const stops = (cause, fields = {}) => ({ ends: { stop: { cause, detail: "It broke." }, ...fields } });
const codes = (fields = {}) => ({
  ends: { change: { parent: BASE, tree: "new", files: [{ path: "a.js" }] }, gates: run("new"), ...fields },
});

test.each([
  [{ test: "passed" }, "green"],
  [{ test: "passed", docs: "skipped", deploy: "cancelled" }, "green"],
  [{ test: "passed", lint: "pending" }, "pending"],
  [{ test: "failed", lint: "pending" }, "not green"],
  [{ test: "passed", lint: "failed" }, "not green"],
  [{ "license/cla": "passed" }, "not green"],
  [{ test: "skipped" }, "not green"],
  [{}, "not green"],
])("a branch with the checks %j is %s", (states, health) => {
  expect(branchHealth(Object.entries(states).map(([name, state]) => ({ name, state })))).toBe(health);
});

describe("a job", () => {
  table(labelledIssue, [
    ["is told that the base's CI is green", { baseCi: { passed: true } }, { brief: { baseCiPassed: true } }],
    ["is told that it is not", {}, { brief: { baseCiPassed: false } }],
    ["needs no such word where CI is the gate", { config: { verify: "ci" } }, { reads: without("baseCi") }],
    [
      "is the only one when the base fails too",
      [{}, stops("base_fails")],
      { phase: "blocked", jobs: [{}], next: expect.stringContaining("Mend the base") },
    ],
    ["is followed by another when only the change fails", [{}, stops("gates")], { jobs: [{}, {}] }],
    [
      "that left a gate to CI says so in its pull request, which waits for a person",
      [{}, { ...codes({ leftToCi: LEFT }), ...pushed() }],
      {
        wrote: { "open-pull": { finished: { tested: { leftToCi: LEFT } } } },
        item: { candidate: { head: NEXT_HEAD, gates: { leftToCi: LEFT } } },
      },
    ],
  ]);
  table(newPull, [["that runs no gate needs no word of the base's CI", {}, { reads: without("baseCi") }]]);
});

describe("a later job", () => {
  const knows = (...knownRuns) => ({ phase: "running", brief: { knownRuns } });
  const knowsNothing = {
    phase: "running",
    brief: expect.not.objectContaining({ knownRuns: expect.anything() }),
  };
  const baseGates = run("base");
  const failsAlone = { baseGates: run("base", FAILING_GATE) };
  table(labelledIssue, [
    [
      "gets the base's result, and not the change's failure",
      [{}, stops("gates", { baseGates, gates: run("new", FAILING_GATE) })],
      knows(baseGates),
    ],
    ["gets a tree's pass", [{}, { ...codes({ baseGates }), ...pushed() }], knows(run("new"), baseGates)],
    [
      "gets each run once",
      [{}, stops("gates", { baseGates }), stops("gates", { baseGates })],
      knows(baseGates),
    ],
    ["gets no pass from a job that was cut short", [{}, stops("time", { gates: run("new") })], knowsNothing],
    [
      "gets no run that names no recipe",
      [{}, stops("gates", { baseGates: { tree: "base", results: [] } })],
      knowsNothing,
    ],
    [
      "tests the base again after it stopped a job",
      [{}, stops("base_fails", failsAlone), { say: "retry" }],
      knowsNothing,
    ],
    [
      "tests the base again after its set-up failed",
      [{}, stops("setup", failsAlone), { say: "retry" }],
      knowsNothing,
    ],
  ]);
});

describe.each(BOTH_KINDS)("%s, with a gate that is left to CI,", (_kind, start) => {
  const failing = { checks: [{ name: "test", state: "failed" }], usual: ["test"] };
  table(start, [
    ["needs a person", LEFT_TO_CI, needsApproval(CANNOT_RUN)],
    [
      "needs no approval for that where people do the merging",
      { ...LEFT_TO_CI, config: { merge: { when: "never" } } },
      { unmet: without("gates") },
    ],
    ["merges when approved", { ...LEFT_TO_CI, ...APPROVED }, MERGES],
    ["does not merge over failing CI", { ...LEFT_TO_CI, ...APPROVED, ci: failing }, { unmet: ["checks"] }],
    [
      "waits for CI that has not started",
      { ...LEFT_TO_CI, ...APPROVED, ci: { checks: [], usual: [] } },
      { reason: "The repository's checks have not started yet." },
    ],
    [
      "must hold a base that has moved, since only CI can test the two",
      { ...LEFT_TO_CI, ...APPROVED, ...MOVED },
      { unmet: ["landing"], phase: "pull" },
    ],
    [
      "needs a person when the test before the merge left it",
      [{ ...MOVED, ci: { usual: ["test"] } }, tested([], { leftToCi: LEFT })],
      needsApproval(CANNOT_RUN),
    ],
  ]);
});

describe("an Action that is too old for a setting", () => {
  const config = { env: { A: "1" }, sandbox: { host_ports: 5432 } };
  const note = expect.stringContaining("too old to know `env`, `sandbox.host_ports`");
  table(labelledIssue, [
    [
      "is named, and the work goes on",
      [{ config }, { ...codes(), ...pushed() }],
      { phase: "running", notes: [note] },
    ],
    [
      "gets no second attempt at failing gates",
      [{ config }, stops("gates")],
      { phase: "blocked", reason: note },
    ],
    ["gets a second attempt after a crash", [{ config }, stops("crash")], runs({ role: "code" })],
    ["is not named where nothing new is set", [{}, stops("gates")], { ...runs({ role: "code" }), notes: [] }],
    [
      "is named only for what it lacks",
      [{ config }, stops("setup", { briefFields: ["env"] })],
      { notes: including(expect.stringContaining("know `sandbox.host_ports`,")) },
    ],
    [
      "is no longer named once a newer one has run",
      [{ config }, stops("crash"), stops("gates", { briefFields: ["env", "hostPorts"] })],
      { ...runs({ role: "code" }), notes: [] },
    ],
  ]);
});
