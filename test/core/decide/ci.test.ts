// The repository's own CI: how GitHub's lists are read, and what a merge asks of them.
import { describe, expect, test } from "vitest";
import { currentChecks, isForPull, resultOf, testsNothing, usualChecks } from "../../../src/core/ci.ts";
import {
  approval,
  asksAndPolls,
  BOTH_KINDS,
  HEAD,
  HOUR,
  including,
  jobs,
  label,
  labelled,
  MERGES,
  MINUTE,
  needsApproval,
  NOW,
  ownPull,
  personsPull,
  runs,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const checks = (states, usual = []) => ({
  ci: { checks: Object.entries(states).map(([name, state]) => ({ name, state })), usual },
});
const actionsJob = (name, state, id, runId = 50) => ({ name, state, job: { id, runId } });
/** The head was first seen this long ago. */
const aged = (age) => ({ candidate: { seen: { at: NOW - age, ids: [] } } });

const skippedAt = (startedAt) => ({ ci: { checks: [{ name: "test", state: "skipped", startedAt }] } });
const readyAt = (at) => ({ interruptions: [{ cause: "made ready", at }] });

const LATE = aged(10 * MINUTE);
const BY_CI = { config: { verify: ["ci"] } };
const APPROVED = { reviews: [approval()] };
const WHEN_THEY_PASS = "It merges when they pass.";
const NOT_STARTED = {
  ...waits("The repository's checks have not started yet.", WHEN_THEY_PASS),
  unmet: ["checks"],
};
const FAILED = "Checks failed on aaaaaaa: `test`.";
const CANCELLED = asksAndPolls(
  "Checks were cancelled or could not start on aaaaaaa: `test`.",
  "Approve them or run them again. It merges when they pass.",
);

describe("reading GitHub's lists", () => {
  test.each([
    [null, false, "pending"],
    ["success", true, "passed"],
    ["neutral", true, "skipped"],
    ["skipped", true, "skipped"],
    ["failure", true, "failed"],
    ["timed_out", true, "failed"],
    ["something new", true, "failed"],
    [null, true, "failed"],
    ["cancelled", true, "cancelled"],
    ["stale", true, "cancelled"],
    ["action_required", true, "cancelled"],
    ["startup_failure", true, "cancelled"],
  ])("the conclusion %s, finished: %s, is %s", (conclusion, finished, expected) => {
    expect(resultOf(finished, conclusion)).toBe(expected);
  });

  const run = (id, state, fields = {}) => ({
    id,
    state,
    name: "CI",
    path: "ci.yml",
    event: "pull_request",
    ...fields,
  });
  const inRun = (runId, name, state) => actionsJob(name, state, 1, runId);
  test.each([
    [
      "a run is pending in the gap before a job with `needs:`",
      [inRun(1, "lint", "passed")],
      [run(1, "pending")],
      ["lint passed", "CI pending"],
    ],
    [
      "a pending job speaks for its run",
      [inRun(1, "lint", "passed"), inRun(1, "test", "pending")],
      [run(1, "pending")],
      ["lint passed", "test pending"],
    ],
    [
      "a later green run replaces a cancelled one",
      [inRun(1, "test", "cancelled"), inRun(2, "test", "passed")],
      [run(2, "passed"), run(1, "cancelled")],
      ["test passed"],
    ],
    [
      "a later failure replaces a pass",
      [inRun(1, "test", "passed"), inRun(2, "test", "failed")],
      [run(1, "passed"), run(2, "failed")],
      ["test failed"],
    ],
    [
      "a run for another event replaces nothing",
      [inRun(1, "test", "failed"), inRun(2, "test", "passed")],
      [run(1, "failed"), run(2, "passed", { event: "push" })],
      ["test failed", "test passed"],
    ],
    [
      "a run of another workflow replaces nothing",
      [],
      [run(1, "failed"), run(2, "passed", { path: "docs.yml" })],
      ["CI failed"],
    ],
    ["a run that could not start has no job to speak for it", [], [run(1, "cancelled")], ["CI cancelled"]],
    [
      "a cancelled job speaks for its run",
      [inRun(1, "test", "cancelled")],
      [run(1, "cancelled")],
      ["test cancelled"],
    ],
    [
      "a run that was skipped whole replaces nothing",
      [inRun(1, "test", "cancelled"), inRun(2, "test", "skipped")],
      [run(1, "cancelled"), run(2, "skipped")],
      ["test cancelled"],
    ],
    [
      "a skipped job keeps its newest earlier result",
      [
        inRun(1, "test", "passed"),
        inRun(2, "test", "failed"),
        inRun(3, "test", "skipped"),
        inRun(4, "test", "skipped"),
        inRun(4, "lint", "passed"),
      ],
      [run(1, "passed"), run(2, "failed"), run(3, "passed"), run(4, "passed")],
      ["test failed", "lint passed"],
    ],
    [
      "a skipped job takes nothing from a cancelled run, another job, another workflow or another event",
      [
        inRun(1, "test", "cancelled"),
        inRun(1, "lint", "failed"),
        inRun(2, "test", "passed"),
        inRun(3, "test", "passed"),
        inRun(4, "test", "skipped"),
      ],
      [
        run(1, "cancelled"),
        run(2, "passed", { path: "docs.yml" }),
        run(3, "passed", { event: "push" }),
        run(4, "passed"),
      ],
      ["test skipped", "test passed", "test passed"],
    ],
    ["a skipped run adds nothing", [], [run(1, "skipped")], []],
    [
      "a job whose run is not listed yet is pending",
      [inRun(2, "lint", "passed")],
      [run(1, "passed")],
      ["lint pending"],
    ],
    [
      "a run that does not count is left out, with its jobs",
      [inRun(1, "agent", "failed")],
      [run(1, "failed", { path: "worktrain.yml" })],
      [],
    ],
    [
      "a status from elsewhere stands as it is",
      [{ name: "jenkins", state: "failed" }],
      [run(1, "passed")],
      ["jenkins failed"],
    ],
  ])("%s", (_name, listed, runs, expected) => {
    const current = currentChecks(listed, runs, ({ path }) => path !== "worktrain.yml");
    expect(current.map(({ name, state }) => `${name} ${state}`)).toEqual(expected);
  });

  test("a check is usual when at least half of the pull requests had it", () => {
    expect(usualChecks([["test", "lint", "docs"], ["test", "lint"], ["test"], []])).toEqual(["test", "lint"]);
  });

  test.each([
    "license/cla",
    "EasyCLA",
    "DCO",
    "WIP",
    "label",
    "labels",
    "labeler",
    "labeller",
    "triage",
    "PR title",
    "pull-request-title",
    "Semantic Pull Request",
    "semantic-pr",
  ])("%s is paperwork", (name) => {
    expect(testsNothing(name)).toBe(true);
  });

  test.each(["CLAAssistant", "cla_check", "EasyCLA", "Changelog", "Vercel Preview Comments", "auto-assign"])(
    "%s is paperwork too",
    (name) => {
      expect(testsNothing(name)).toBe(true);
    },
  );

  test.each([
    ["pull_request", true],
    ["pull_request_target", true],
    ["push", true],
    ["workflow_run", true],
    ["dynamic", true],
    ["schedule", false],
    ["workflow_dispatch", false],
    ["issue_comment", false],
  ])("a run for %s is a pull request's CI: %s", (event, counts) => {
    expect(isForPull({ event })).toBe(counts);
  });

  test.each(["test", "UnitTests", "clang", "build (tcla)", "semantic-release"])(
    "%s may test code",
    (name) => {
      expect(testsNothing(name)).toBe(false);
    },
  );
});

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  const waitsFor = (names) => ({
    ...waits(`Waiting for checks: ${names}.`, WHEN_THEY_PASS),
    unmet: ["checks"],
  });
  const skipped = needsApproval(
    "checks that it relies on were skipped (`test`), which an earlier approval does not cover",
  );
  const named = { config: { merge: { checks: ["test"] } } };
  const required = { rules: { requiredChecks: ["test"] } };

  table(start, [
    [
      "waits for a check that is running, whoever approves",
      { ...checks({ lint: "passed", test: "pending" }), ...APPROVED },
      waitsFor("`test`"),
    ],
    [
      "waits for the rest before it acts on a failure",
      checks({ lint: "failed", test: "pending" }),
      waitsFor("`test`"),
    ],
    [
      "waits for a named check that has not started",
      { ...named, ...checks({ lint: "passed" }), ...LATE, ...APPROVED },
      waitsFor("`test`"),
    ],
    [
      "waits for a required one, and names it once",
      { ...named, ...required, ...checks({}) },
      waitsFor("`test`"),
    ],
    [
      "merges when named and required checks have passed",
      { ...named, rules: { requiredChecks: ["lint"] }, ...checks({ lint: "passed", test: "passed" }) },
      { ...MERGES, checklist: { checks: "Passed: `lint`, `test`." } },
    ],
    [
      "still waits after six hours",
      { ...checks({ test: "pending" }), ...aged(6 * HOUR) },
      waitsFor("`test`"),
    ],
    [
      "calls for a person when checks take longer",
      { ...checks({ test: "pending" }), ...aged(6 * HOUR + 1) },
      {
        ...asksAndPolls(
          "These checks have not finished in six hours: `test`.",
          "Find out why. It merges when they pass.",
        ),
        unmet: ["checks"],
      },
    ],
    [
      "does not merge with a failed check, whoever approves",
      { ...checks({ lint: "passed", test: "failed" }), ...APPROVED },
      { unmet: ["checks"], checklist: { checks: FAILED } },
    ],
    [
      "does not merge with a cancelled check, and buys no fix for it",
      { ...checks({ test: "cancelled" }), ...APPROVED },
      { ...CANCELLED, unmet: ["checks"] },
    ],
    [
      "names the failure rather than what was cancelled with it",
      checks({ lint: "cancelled", test: "failed" }),
      { checklist: { checks: FAILED } },
    ],
    [
      "merges in a repository with no CI",
      checks({}),
      { ...MERGES, checklist: { checks: "No check is expected." } },
    ],
    [
      "gives a usual check ten minutes to start",
      { ...checks({ lint: "passed" }, ["lint", "test"]), ...aged(10 * MINUTE - 1), ...APPROVED },
      NOT_STARTED,
    ],
    [
      "needs a person when a usual check never starts",
      { ...checks({}, ["test"]), ...LATE },
      { ...needsApproval("checks that usually run did not (`test`)"), unmet: ["checks"] },
    ],
    ["merges without it when approved", { ...checks({}, ["test"]), ...LATE, ...APPROVED }, MERGES],
    [
      "expects no usual check where checks are named",
      { ...named, ...checks({ test: "passed" }, ["docs"]) },
      MERGES,
    ],
    [
      "an approval from before the skip does not cover it",
      { ...named, ...skippedAt(NOW - MINUTE + 1), ...APPROVED },
      skipped,
    ],
    ["one from after it does", { ...named, ...skippedAt(NOW - MINUTE), ...APPROVED }, MERGES],
    [
      "a check that was skipped for a draft gets time to start once it is ready",
      { ...named, ...aged(HOUR), ...skippedAt(NOW - HOUR), ...APPROVED, ...readyAt(NOW - 10 * MINUTE + 1) },
      NOT_STARTED,
    ],
    [
      "an approval of the draft does not cover that skip",
      {
        ...named,
        ...aged(HOUR),
        ...skippedAt(NOW - HOUR),
        reviews: [approval({ at: NOW - 11 * MINUTE })],
        ...readyAt(NOW - 10 * MINUTE),
      },
      skipped,
    ],
    ["being made ready withdraws nothing", readyAt(NOW), MERGES],
    [
      "a failure from before a change of base buys no fix",
      {
        ci: { checks: [{ name: "test", state: "failed" }], oldestPullRunAt: NOW - 2 * MINUTE },
        interruptions: [{ cause: "retargeted", at: NOW - MINUTE }],
        ...labelled(label("worktrain:ready", { at: NOW - HOUR }), label("worktrain:auto-merge", { at: NOW })),
      },
      asksAndPolls(
        `${FAILED} They ran with an earlier base.`,
        "Push a commit, so that CI runs with the new base. An empty one will do.",
      ),
    ],
    ["needs a person when a named check was skipped", { ...named, ...checks({ test: "skipped" }) }, skipped],
    [
      "merges when another check was skipped, as its own gates passed",
      { ...required, ...checks({ test: "skipped" }, ["test"]) },
      MERGES,
    ],
  ]);

  describe("where CI is the gate", () => {
    const nothing = needsApproval(
      "CI is the gate, but no check that tests code is required, usual or named in `merge.checks`",
    );
    const cla = checks({ "license/cla": "passed" }, ["license/cla"]);
    table(start, [
      ["a green CLA status is not enough to stop waiting", { ...BY_CI, ...cla }, NOT_STARTED],
      ["a green CLA status is not enough to merge", { ...BY_CI, ...cla, ...LATE }, nothing],
      ["no CI at all needs a person", { ...BY_CI, ...checks({}), ...LATE }, nothing],
      [
        "a check that is neither usual, required nor named needs a person",
        { ...BY_CI, ...checks({ "license/cla": "passed", test: "passed" }) },
        nothing,
      ],
      [
        "a usual check that passed is enough",
        { ...BY_CI, ...checks({ "license/cla": "passed", test: "passed" }, ["license/cla", "test"]) },
        MERGES,
      ],
      ["a required check that passed is enough", { ...BY_CI, ...required }, MERGES],
      [
        "a named check that passed is enough, whatever it is called",
        {
          config: { verify: ["ci"], merge: { checks: ["label-printer"] } },
          ...checks({ "label-printer": "passed" }),
        },
        MERGES,
      ],
      [
        "a required check that was skipped needs a person",
        { ...BY_CI, ...required, ...checks({ test: "skipped" }) },
        skipped,
      ],
    ]);
  });
});

describe("when CI fails on WorkTrain's own pull request", () => {
  const first = { ci: { checks: [actionsJob("lint", "passed", 9, 49), actionsJob("test", "failed", 1)] } };
  const again = { ci: { checks: [actionsJob("test", "failed", 2)] } };
  const external = checks({ lint: "passed", test: "failed" });
  const fix = runs({ role: "fix", cause: "ci", text: "The log of the failure." });
  const rerunning = waits("The failed checks are being run once more.", "It merges if they pass.");
  const baseFails = { ...external, ciFailure: { failingOnBase: ["test"] } };
  const updates = { phase: "pull", wrote: { "update-branch": { sha: HEAD } } };
  const tenUpdates = Array.from({ length: 10 }, (_, index) => ({ key: `update:${index}`, status: "done" }));
  table(ownPull, [
    [
      "the failed jobs are run once more",
      first,
      {
        ...rerunning,
        wrote: { "rerun-failed": { runId: 50, checkIds: [1] } },
        history: including("Running the failed checks again."),
      },
    ],
    [
      "it waits while any of the old failures is still listed",
      [first, { ci: { checks: [actionsJob("test", "failed", 1), actionsJob("e2e", "failed", 3)] } }],
      { ...rerunning, writes: [] },
    ],
    ["it merges if they pass", [first, checks({ test: "passed" })], MERGES],
    ["a second failure goes to a fix, with the log", [first, again], fix],
    [
      "each workflow run gets its own second try",
      [
        first,
        {
          ci: {
            checks: [
              actionsJob("test", "failed", 2),
              actionsJob("e2e", "failed", 3, 51),
              { name: "jenkins", state: "failed" },
            ],
          },
        },
      ],
      { wrote: { "rerun-failed": { runId: 51, checkIds: [3] } } },
    ],
    [
      "a run that may not be repeated goes to a fix",
      { ...first, github: { "rerun-failed": "refuses" } },
      fix,
    ],
    [
      "a check from outside Actions goes straight to a fix",
      external,
      { ...fix, writes: without("rerun-failed") },
    ],
    ["a cancelled job is run once more", { ci: { checks: [actionsJob("test", "cancelled", 1)] } }, rerunning],
    [
      "one that is cancelled again is left to a person",
      [
        { ci: { checks: [actionsJob("test", "cancelled", 1)] } },
        { ci: { checks: [actionsJob("test", "cancelled", 2)] } },
      ],
      CANCELLED,
    ],
    [
      "a failure that the base has too buys no fix",
      baseFails,
      asksAndPolls(
        `${FAILED} They fail on the base branch too, so this change is not the cause.`,
        "Mend the base. WorkTrain then goes on.",
      ),
    ],
    [
      "the branch is updated when the base is mended",
      [baseFails, { ciFailure: { failingOnBase: [] } }],
      updates,
    ],
    [
      "the branch is updated when the base was mended before WorkTrain looked",
      { ...external, ciFailure: { inherited: true } },
      updates,
    ],
    [
      "the branch is not updated for ever",
      { ...external, ciFailure: { inherited: true }, effects: tenUpdates },
      { reason: `${FAILED} The base has been mended since. It has been updated 10 times.` },
    ],
    [
      "a failure of its own beside the base's goes to a fix",
      {
        ...checks({ lint: "failed", test: "failed" }),
        ciFailure: { failingOnBase: ["test"], inherited: true },
      },
      fix,
    ],
    ["the fixes are bounded", { ...external, jobs: jobs(3, fix.work) }, { phase: "blocked", reason: FAILED }],
  ]);
});

describe("when CI fails on a person's pull request", () => {
  table(personsPull, [
    [
      "nothing is run again or fixed for them",
      { ci: { checks: [actionsJob("test", "failed", 1)] } },
      { ...asksAndPolls(FAILED, "Push a fix, or run them again."), writes: ["check", "review"] },
    ],
  ]);
});
