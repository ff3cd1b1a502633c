// What follows a merge: closing up, the base's checks, the deploy, and a revert.
import { describe } from "vitest";
import {
  asksAndPolls,
  BOTH_KINDS,
  HEAD,
  HOUR,
  including,
  MERGE_COMMIT,
  MERGES,
  MINUTE,
  NEXT_HEAD,
  NOW,
  ownPull,
  personsPull,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const MERGED = { pull: { state: "merged", mergeSha: MERGE_COMMIT, mergedAt: NOW } };
const MEANWHILE = "Other merges into this branch wait until then.";
const RELEASE =
  "To release the other merges without a revert, close it, comment `/worktrain cancel`, or comment `/worktrain retry` to check again.";
const DEPLOY = "[`deploy.yml`](https://example.test/run)";

const checks = (states, usual = []) => ({
  afterMerge: { checks: Object.entries(states).map(([name, state]) => ({ name, state })), usual },
});
const FAILS = checks({ lint: "passed", test: "failed" });

/** Each story starts with WorkTrain's merge, which the look after it sees. */
function afterMerge(start, after_merge, rows) {
  table(
    start,
    rows.map(([name, changes, expected]) => {
      const [first, ...later] = [changes].flat();
      return [
        name,
        [{ config: { after_merge } }, { ...MERGED, ...first }, ...later],
        { ...MERGES, ...expected },
      ];
    }),
  );
}

function holds(why) {
  const reason = `After the merge of 9999999, ${why}\n\nWorkTrain merges nothing else in this repository for now.`;
  return { phase: "holding", ...asksAndPolls(reason, `Merge the revert, #3. ${RELEASE}`) };
}

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  const passed = {
    phase: "done",
    hasTurn: false,
    history: including("Pull request #2 was merged, and what follows a merge has passed."),
  };

  afterMerge(start, {}, [
    [
      "is done when it has merged",
      {},
      {
        phase: "done",
        history: ["Pull request #2 was merged."],
        milestones: ["merged"],
        hasTurn: false,
        item: { mergedAt: NOW, landed: { sha: MERGE_COMMIT, base: "main", at: NOW + MINUTE } },
      },
    ],
    ["stays done", [{}, {}], { phase: "done", history: [], writes: [] }],
    [
      "has its lessons kept only then",
      { item: { lessons: [{ title: "A lesson" }] } },
      { lessons: [{ title: "A lesson" }] },
    ],
  ]);

  describe("with `after_merge.checks`", () => {
    const waiting = {
      phase: "verifying",
      hasTurn: true,
      ...waits("Merged. Waiting for the checks on 9999999.", MEANWHILE),
    };
    const running = checks({ lint: "passed", test: "pending" });
    const unstarted = checks({ lint: "passed", docs: "passed" }, ["lint", "test"]);
    afterMerge(start, { checks: true }, [
      ["is done when they pass", {}, passed],
      [
        "is done when the usual ones and more have passed",
        checks({ lint: "passed", test: "passed" }, ["test"]),
        passed,
      ],
      ["keeps its turn while they run", running, { ...waiting, item: { turn: { since: NOW } } }],
      ["waits when none has started", checks({}), waiting],
      ["gives a usual one ten minutes to start", [unstarted, { after: 10 * MINUTE }], waiting],
      ["goes on without a usual one after ten minutes", [unstarted, { after: 10 * MINUTE + 1 }], passed],
      ["gives them six hours to finish", [running, { after: 6 * HOUR }], waiting],
      [
        "holds the other merges after six hours",
        [running, { after: 6 * HOUR + 1 }],
        holds("its checks have not finished in six hours"),
      ],
      [
        "opens no revert for one that was cancelled",
        checks({ test: "cancelled" }),
        {
          phase: "verifying",
          ...asksAndPolls(
            "Merged, but checks on 9999999 were cancelled or could not start: `test`.",
            `Run them again, or comment \`/worktrain cancel\` to go on without them. ${MEANWHILE}`,
          ),
        },
      ],
      [
        "goes on without them on a cancel",
        [running, { say: "cancel" }],
        { phase: "done", reason: "Merged. mia ended the checks that follow a merge." },
      ],
      [
        "holds the other merges when one fails, and opens a revert",
        FAILS,
        {
          ...holds("`test` failed"),
          history: including("Opening a revert.", "Opened revert #3."),
          wrote: {
            revert: {
              pull: 2,
              base: "main",
              sha: MERGE_COMMIT,
              reason: "After the merge of 9999999, `test` failed",
            },
          },
        },
      ],
      [
        "still holds them when no revert can be opened",
        { ...FAILS, github: { revert: "refuses" } },
        {
          phase: "holding",
          ...asksAndPolls(
            "After the merge of 9999999, `test` failed\n\nOpening a revert failed:\n\n```\nNo.\n```",
            "Revert it yourself if need be. `/worktrain cancel` releases the other merges.",
          ),
        },
      ],
      ["checks again on a retry", [FAILS, { ...checks({ test: "passed" }), say: "retry" }], passed],
      [
        "releases them when the revert is closed",
        [FAILS, { revert: { state: "closed" } }],
        {
          phase: "done",
          history: ["The revert was declined."],
          reason: "Merged. Its revert, #3, was declined.",
        },
      ],
    ]);
  });

  describe("with `after_merge.deploy`", () => {
    const ended = (conclusion) => ({ deployRun: { status: "completed", conclusion } });
    const waiting = waits(`Merged. Waiting for ${DEPLOY}.`, MEANWHILE);
    afterMerge(start, { deploy: "deploy.yml" }, [
      [
        "dispatches the workflow on the base, whatever the checks do",
        FAILS,
        {
          ...waiting,
          wrote: { deploy: { workflow: "deploy.yml", ref: "main" } },
          history: including("Dispatching `deploy.yml`."),
        },
      ],
      ["is done when it succeeds", [{}, ended("success")], { ...passed, writes: without("deploy") }],
      [
        "holds the other merges when it fails",
        [{}, ended("failure")],
        holds(`${DEPLOY} ended as \`failure\``),
      ],
      [
        "holds the other merges when it cannot be dispatched",
        { github: { deploy: "refuses" } },
        holds("Dispatching `deploy.yml` failed:\n\n```\nNo.\n```"),
      ],
      ["gives it six hours", [{}, { after: 6 * HOUR }], waiting],
      [
        "holds the other merges when it takes longer",
        [{}, { after: 6 * HOUR + 1 }],
        holds(`${DEPLOY} has not finished in six hours`),
      ],
      [
        "dispatches it anew on a retry",
        [{}, ended("failure"), { say: "retry", deployRun: { status: "running" } }],
        { ...waiting, writes: ["deploy"] },
      ],
    ]);
    afterMerge(start, { checks: true, deploy: "deploy.yml" }, [
      ["does not deploy before the checks pass", checks({ test: "pending" }), { writes: without("deploy") }],
    ]);
  });
});

const REVERTED = [FAILS, { revert: { state: "merged" } }];
const WATCHED = { config: { after_merge: { checks: true } }, ...checks({ test: "pending" }) };

describe("WorkTrain's own pull request", () => {
  const reopened = {
    phase: "cancelled",
    reason: "The change was reverted by #3.",
    resumes: { work: { role: "code" } },
  };
  afterMerge(ownPull, { checks: true }, [
    [
      "closes its issue and deletes its branch",
      {},
      {
        wrote: {
          "close-issue": { number: 1 },
          "delete-branch": { branch: "worktrain/1-add-a-widget", sha: HEAD, base: "main" },
        },
      },
    ],
    [
      "is still watched when its issue has closed",
      [checks({ test: "pending" }), { issue: { open: false } }],
      { phase: "verifying" },
    ],
    [
      "reopens its issue after a revert, and forgets the change",
      REVERTED,
      {
        ...reopened,
        wrote: { "reopen-issue": { number: 1 } },
        history: including("Reopening the issue."),
        itemHas: without("pull", "candidate", "branch"),
        item: { failure: "After the merge of 9999999, `test` failed" },
      },
    ],
  ]);
  table(ownPull, [
    [
      "is watched when a person merged it",
      { ...MERGED, ...WATCHED },
      { phase: "verifying", item: { turn: { base: "main", since: NOW } } },
    ],
  ]);
});

describe("a person's pull request", () => {
  afterMerge(personsPull, { checks: true }, [
    ["keeps its branch", {}, { writes: [] }],
    ["is done after a revert", REVERTED, { phase: "done", reason: "The change was reverted by #3." }],
  ]);
  const sent = (key, tries = 1) => ({
    ...MERGED,
    ...WATCHED,
    effects: [{ key, tries, status: "withdrawn" }],
  });
  table(personsPull, [
    [
      "is not watched when they merged it themselves",
      { ...MERGED, ...WATCHED },
      { phase: "done", milestones: [], item: { mergedAt: NOW, landed: { sha: MERGE_COMMIT } } },
    ],
    [
      "is watched when a merge that seemed to fail took effect",
      [{ ...WATCHED, github: { merge: "refuses" } }, MERGED],
      { phase: "verifying" },
    ],
    [
      "is watched when the queue merged it as it was leaving",
      [{ ...WATCHED, rules: { mergeQueue: true } }, { say: "cancel" }, MERGED],
      { phase: "verifying" },
    ],
    ["is not watched for a merge that was never sent", sent(`merge:2:${HEAD}`, 0), { phase: "done" }],
    ["is not watched for a merge of another commit", sent(`merge:2:${NEXT_HEAD}`), { phase: "done" }],
    ["is not watched for another write about this commit", sent(`update:${HEAD}`), { phase: "done" }],
  ]);
});
