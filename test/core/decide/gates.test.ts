// WorkTrain's own gates: on the head, and on what will land when the base has moved.
import { describe, expect } from "vitest";
import {
  approval,
  asks,
  asksAndPolls,
  BOTH_KINDS,
  FAILING_GATE,
  HEAD,
  including,
  job,
  jobs,
  MERGES,
  MOVED_BASE,
  needsApproval,
  NEXT_HEAD,
  NOW,
  ownPull,
  PASSING_GATE,
  personsPull,
  PROOF,
  pushed,
  review,
  runs,
  table,
  tested,
  waits,
  without,
} from "../../support/decisions.ts";

const TEST = { role: "test" };
const LINT = { ...PASSING_GATE, command: "npm run lint" };
const MOVED = { comparison: { baseSha: MOVED_BASE, behind: true } };
const MOVED_AGAIN = { comparison: { baseSha: "3".repeat(40) } };
const UNTESTED = { candidate: { gates: undefined } };
const FAILED = { candidate: { gates: { results: [LINT, FAILING_GATE] } } };
const APPROVED = { reviews: [approval()] };
const NO_RETEST = { config: { merge: { retest: false } } };
const BY_CI = { config: { verify: ["ci"] }, ci: { usual: ["test"] } };
const FAILS_TOGETHER = "The gates fail on aaaaaaa merged with `main` at 2222222: `npm test`.";

const BASE_FAILED = { end: { ...job(TEST).end, baseFailed: true } };

const onBase = (...before) => ({ proof: { ...PROOF, before } });
const crashed = (cause = "crash") => ({ ends: { stop: { cause, detail: "It broke." } } });

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  describe("whose head has not passed the gates", () => {
    table(start, [
      [
        "failing gates stop it, whoever approves",
        { ...FAILED, ...APPROVED },
        {
          unmet: ["gates", "landing"],
          checklist: {
            gates: "The gates fail on aaaaaaa: `npm test`.",
            landing: "The gates fail with `main` at 1111111.",
          },
        },
      ],
      [
        "they stop it though the base has moved since",
        { ...FAILED, ...APPROVED, ...MOVED, ...NO_RETEST },
        { unmet: ["gates"] },
      ],
      [
        "an untested head is tested, without taking the turn to merge",
        UNTESTED,
        {
          ...runs(TEST),
          hasTurn: false,
          unmet: ["gates", "landing"],
          history: including("WorkTrain has not tested aaaaaaa."),
        },
      ],
      [
        "an approval does not spare it that",
        { ...UNTESTED, ...APPROVED },
        { ...runs(TEST), unmet: ["gates", "landing"] },
      ],
      [
        "`merge.retest: false` alone does not spare it that",
        { ...UNTESTED, ...NO_RETEST },
        { ...runs(TEST), unmet: ["gates"] },
      ],
      [
        "with both, testing is left to people",
        { ...UNTESTED, ...APPROVED, ...NO_RETEST },
        { ...MERGES, checklist: { gates: "WorkTrain has not run them: that is left to people." } },
      ],
      ["it merges when the test passes", [UNTESTED, tested()], MERGES],
      [
        "a head that was never searched for weakened tests is",
        { candidate: { proof: undefined }, item: { pushed: undefined } },
        runs(TEST),
      ],
      [
        "what that search finds counts",
        [
          { candidate: { proof: undefined }, item: { pushed: undefined } },
          tested([PASSING_GATE], { proof: { ...PROOF, weakened: [{ path: "a.test.js" }] } }),
        ],
        { unmet: ["tests_kept"] },
      ],
      [
        "a search of another commit does not",
        {
          candidate: { proof: undefined },
          item: { pushed: { sha: NEXT_HEAD } },
          jobs: [job(TEST, { head: NEXT_HEAD })],
        },
        runs(TEST),
      ],
    ]);
  });

  describe("whose base has moved", () => {
    table(start, [
      [
        "it takes the turn, and is tested with the new tip, with no model and no push",
        MOVED,
        {
          ...runs(TEST),
          item: { turn: { base: "main", since: NOW } },
          unmet: ["landing"],
          history: including("The gates have not run with `main` at 2222222."),
          brief: { testOnly: true, commits: { head: HEAD, base: MOVED_BASE }, limits: { usd: 0 } },
          writes: ["check", "review", "dispatch"],
        },
      ],
      [
        "it merges onto that tip when the gates pass",
        [MOVED, tested()],
        {
          ...MERGES,
          wrote: { merge: { sha: HEAD, base: { sha: MOVED_BASE } } },
          history: including("The gates pass on aaaaaaa merged with 2222222."),
          checklist: { gates: "None fails on aaaaaaa merged with `main` at 2222222." },
          jobs: [{}, { end: { summary: "the gates pass", delivered: true } }],
          item: { candidate: { gates: { failsOnBase: false } } },
        },
      ],
      [
        "the approval that it had still holds",
        [{ ...MOVED, ...APPROVED, candidate: { review: review({ confidence: "low" }) } }, tested()],
        MERGES,
      ],
      [
        "a weakened test is not forgotten by the new run",
        [
          { ...MOVED, ...APPROVED, candidate: { proof: { ...PROOF, weakened: [{ path: "a.test.js" }] } } },
          { ...tested(), reviews: [] },
        ],
        { unmet: ["tests_kept"] },
      ],
      [
        "it does not merge when they fail together",
        [MOVED, tested([LINT, FAILING_GATE])],
        {
          checklist: { gates: FAILS_TOGETHER },
          history: including("The gates fail on aaaaaaa merged with 2222222."),
          hasTurn: false,
        },
      ],
      [
        "a pass on a tip that has moved again is not enough",
        [MOVED, { ...tested(), ...MOVED_AGAIN }],
        { ...runs(TEST), unmet: ["landing"], item: { turn: { since: NOW } } },
      ],
      [
        "a failure on a tip that has moved again is tested anew",
        [MOVED, { ...tested([FAILING_GATE]), ...MOVED_AGAIN }],
        runs(TEST),
      ],
      [
        "it is not tested while another merge has the turn",
        { ...MOVED, lane: { turnOf: 7 } },
        { phase: "pull", reason: "#7 merges first." },
      ],
      [
        "it is not tested while it still needs an approval",
        { ...MOVED, item: { caution: "of a doubt" } },
        needsApproval("of a doubt"),
      ],
      [
        "a tip that lacks the last merge is not believed",
        { comparison: { lagging: true } },
        {
          ...waits("`main` does not show the last merge yet.", "It goes on when GitHub does.", "soon"),
          unmet: ["landing"],
        },
      ],
      [
        "`merge.retest: false` merges onto whatever is there",
        { ...MOVED, ...NO_RETEST },
        {
          ...MERGES,
          wrote: { merge: { base: { ref: "main", sha: undefined } } },
          checklist: { landing: "Not checked: `merge.retest` is `false`." },
        },
      ],
      [
        "where there were no gates, the base may have brought some",
        { ...MOVED, ...APPROVED, candidate: { gates: { results: [] } } },
        runs(TEST),
      ],
      [
        "gates that have been configured since are run",
        { ...MOVED, ...APPROVED, candidate: { gates: { results: [] } }, config: { verify: ["make"] } },
        runs(TEST),
      ],
      [
        "a push calls the test off",
        [MOVED, pushed()],
        { jobs: [{}, { end: { summary: "cancelled" } }, { work: { role: "review" } }], hasTurn: false },
      ],
    ]);
  });

  describe("beside a broken base", () => {
    const blamesChange = { item: { candidate: { gates: { failsOnBase: false } } } };
    table(start, [
      [
        "a gate that fails there alone too is for a person to mend",
        [MOVED, tested([LINT, FAILING_GATE], onBase(LINT, FAILING_GATE))],
        {
          ...asksAndPolls(
            `${FAILS_TOGETHER} They fail on the base alone too.`,
            "Mend the base, and WorkTrain tests again. If these gates cannot run here, correct `verify` or set `merge.retest: false`.",
          ),
          unmet: ["gates", "landing"],
          milestones: ["needs_person"],
        },
      ],
      [
        "nobody is called again for the next commit of that base",
        [
          MOVED,
          tested([FAILING_GATE], onBase(FAILING_GATE)),
          MOVED_AGAIN,
          tested([FAILING_GATE], onBase(FAILING_GATE)),
        ],
        {
          person: true,
          milestones: [],
          jobs: [{}, { end: { baseFailed: true } }, { end: { baseFailed: true } }],
        },
      ],
      [
        "such tests leave the five for the mended base",
        { ...MOVED, jobs: jobs(24, TEST, BASE_FAILED) },
        runs(TEST),
      ],
      ["there is a limit on them too", { ...MOVED, jobs: jobs(25, TEST, BASE_FAILED) }, { phase: "blocked" }],
      [
        "it is tested again when the base is mended",
        [MOVED, tested([FAILING_GATE], onBase(FAILING_GATE)), MOVED_AGAIN],
        runs(TEST),
      ],
      [
        "a gate that passes there is the change's fault",
        [MOVED, tested([FAILING_GATE], onBase(PASSING_GATE))],
        blamesChange,
      ],
      [
        "a second failure beside the base's own is the change's fault",
        [MOVED, tested([FAILING_GATE, { ...LINT, passed: false }], onBase(FAILING_GATE, LINT))],
        blamesChange,
      ],
      [
        "a failure that was not tried on the base is the change's fault",
        [MOVED, tested([FAILING_GATE], { proof: undefined })],
        blamesChange,
      ],
    ]);
  });

  describe("against a base that keeps moving", () => {
    const spent = { ...MOVED, jobs: jobs(5, TEST) };
    table(start, [
      ["a fifth test is started", { ...MOVED, jobs: jobs(4, TEST) }, runs(TEST)],
      [
        "a sixth test is not started, and the limit is stated",
        spent,
        {
          phase: "blocked",
          hasTurn: false,
          ...asks(
            "The gates have not run with `main` at 2222222. WorkTrain has started 5 tests of this commit, which is its limit: the base keeps moving.",
            "When the base is quiet, comment `/worktrain retry` for one more test. A merge queue, or `merge.retest: false`, avoids this.",
          ),
        },
      ],
      ["a retry allows one more", [spent, { say: "retry" }, tested()], MERGES],
      [
        "a retry allows no second one",
        [spent, { say: "retry" }, { ...tested(), ...MOVED_AGAIN }],
        { phase: "blocked" },
      ],
      [
        "tests of another commit do not count",
        { ...MOVED, jobs: jobs(5, TEST, { head: NEXT_HEAD }) },
        runs(TEST),
      ],
      [
        "tests against another base do not count",
        { ...MOVED, jobs: jobs(5, TEST, { base: "side" }) },
        runs(TEST),
      ],
    ]);
  });

  describe("whose test gives no result", () => {
    const stopped = (why) => ({
      phase: "blocked",
      resumes: { work: TEST },
      reason: `The gates could not be run before the merge: ${why}`,
    });
    table(start, [
      [
        "it is tested once more",
        [MOVED, crashed()],
        { ...runs(TEST), history: including(expect.stringMatching(/^Job \S+ could not run the gates\.$/)) },
      ],
      ["a second crash stops it", [MOVED, crashed(), crashed()], stopped("the run failed.\n\nIt broke.")],
      [
        "a crash after a test that had a result is a first one",
        [{ ...MOVED, jobs: [job(TEST)] }, crashed()],
        runs(TEST),
      ],
      [
        "a crash after another kind of job that failed is a first one",
        [{ ...MOVED, jobs: [job({ role: "code" }, { end: { costUsd: 0 } })] }, crashed()],
        runs(TEST),
      ],
      [
        "a set-up that fails stops it at once",
        [MOVED, crashed("setup")],
        stopped("set-up failed.\n\n```\nIt broke.\n```"),
      ],
      [
        "a result with no gates is no pass",
        [MOVED, { ends: {} }, { ends: {} }],
        stopped("the run failed.\n\nThe result holds no gates."),
      ],
      [
        "a run that left no artifact is no pass",
        [MOVED, { ends: {}, result: { ok: false, problems: ["Gone."] } }],
        runs(TEST),
      ],
      [
        "gates that an agent had a hand in are no pass",
        [MOVED, tested([PASSING_GATE], { spend: [{ model: "a-model", usd: 1 }] })],
        runs(TEST),
      ],
    ]);
  });

  describe("where CI is the gate", () => {
    table(start, [
      [
        "an approved head needs no job",
        { ...BY_CI, ...UNTESTED, ...APPROVED },
        {
          ...MERGES,
          checklist: {
            gates: "The repository's CI is the gate.",
            landing: "The commit that CI tested holds `main` at 1111111.",
          },
        },
      ],
      [
        "it does not merge while it is behind",
        { ...BY_CI, ...MOVED },
        {
          unmet: ["landing"],
          checklist: {
            landing: "#2 is behind its base. CI is the gate, and has not tested the two together.",
          },
        },
      ],
    ]);
  });
});

describe("on WorkTrain's own pull request", () => {
  const behind = { pull: { mergeState: "behind" } };
  const updates = (count) =>
    Array.from({ length: count }, (_, index) => ({ key: `update:${index}`, status: "done" }));
  const updating = waits("GitHub is updating the branch.", "The new commit is then tested and judged.");
  const twoFailures = {
    candidate: { gates: { results: [FAILING_GATE, LINT, { ...FAILING_GATE, command: "tsc" }] } },
  };
  table(ownPull, [
    [
      "failing gates go to a fix, with their output",
      twoFailures,
      runs({ role: "fix", cause: "ci", text: "$ npm test\nnot ok 1\n\n$ tsc\nnot ok 1" }),
    ],
    [
      "a failure beside the base is fixed with the base merged in",
      [MOVED, tested([FAILING_GATE])],
      { ...runs({ role: "fix", cause: "conflict" }), brief: { mergeBase: true } },
    ],
    [
      "the fixes are bounded",
      { ...FAILED, jobs: jobs(3, { role: "fix", cause: "findings" }) },
      {
        ...asks(
          "The gates fail on aaaaaaa: `npm test`.",
          "Push a fix, or comment `/worktrain retry` to let an agent try again.",
        ),
        phase: "blocked",
      },
    ],
    [
      "a search for weakened tests that failed in its coding job is not repeated",
      { candidate: { proof: undefined } },
      { phase: "pull", unmet: ["tests_kept"] },
    ],
    [
      "a strict branch gets the base merged in",
      behind,
      {
        ...updating,
        hasTurn: true,
        unmet: ["landing"],
        wrote: { "update-branch": { pull: 2, sha: HEAD } },
        history: including("Updating the branch."),
      },
    ],
    ["a branch whose CI is the gate gets the base merged in", { ...BY_CI, ...MOVED }, updating],
    [
      "a tenth update is made, and waited for",
      [{ ...behind, effects: updates(9) }, {}],
      { ...updating, writes: [] },
    ],
    [
      "an eleventh update is not made",
      { ...behind, effects: updates(10) },
      asks("#2 is behind its base. It has been updated 10 times.", "Update it and merge it yourself."),
    ],
  ]);
});

describe("on a person's pull request", () => {
  table(personsPull, [
    [
      "failing gates are left to them",
      FAILED,
      {
        ...asks(
          "The gates fail on aaaaaaa: `npm test`.\n\n```\n$ npm test\nnot ok 1\n```",
          "Push a fix, or comment `/worktrain retry` to run them again.",
        ),
      },
    ],
    [
      "a failure beside the base is watched, and holds up no other merge",
      [MOVED, tested([FAILING_GATE])],
      { person: true, poll: "regularly", hasTurn: false },
    ],
    ["it is tested again when the base moves", [MOVED, tested([FAILING_GATE]), MOVED_AGAIN], runs(TEST)],
    [
      "nobody is called twice for it",
      [MOVED, tested([FAILING_GATE]), MOVED_AGAIN, tested([FAILING_GATE])],
      { person: true, milestones: [] },
    ],
    ["a retry runs the gates again", [FAILED, { say: "retry" }, tested()], MERGES],
    [
      "the branch is never updated",
      { pull: { mergeState: "behind" } },
      {
        ...asks(
          "#2 is behind its base.",
          "Update its branch. WorkTrain pushes to a person's branch only when asked for a fix.",
        ),
        writes: without("update-branch"),
      },
    ],
  ]);
});

describe("evidence that only seems to be enough", () => {
  const retargeted = { interruptions: [{ cause: "retargeted", at: NOW - 120_000 }] };
  const ranAt = (oldestPullRunAt) => ({ ...BY_CI, ci: { usual: ["test"], oldestPullRunAt } });
  const failedEarlier = { candidate: { gates: { results: [FAILING_GATE], base: MOVED_BASE } } };
  table(ownPull, [
    [
      "CI that ran before a change of base",
      { ...ranAt(NOW - 120_001), ...retargeted, ...APPROVED },
      { unmet: ["landing"] },
    ],
    ["CI that ran since is enough", { ...ranAt(NOW - 120_000), ...retargeted, ...APPROVED }, MERGES],
    [
      "an approval, after a failure beside an earlier base",
      { ...failedEarlier, ...NO_RETEST, ...APPROVED },
      runs(TEST),
    ],
    ["the passes of a test that was cut short", [MOVED, tested([LINT], crashed("time").ends)], runs(TEST)],
  ]);
});
