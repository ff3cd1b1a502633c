// After a lost or restored store, GitHub shows work that WorkTrain does not remember. That work waits for a person.
import { describe, expect } from "vitest";
import {
  asks,
  BOTH_KINDS,
  HEAD,
  HOUR,
  including,
  job,
  label,
  labelled,
  labelledIssue,
  MERGE_COMMIT,
  MERGES,
  MINUTE,
  newPull,
  NOW,
  ownPull,
  reviewed,
  runs,
  SECOND,
  table,
  without,
} from "../../support/decisions.ts";

const REASON =
  "GitHub shows work of WorkTrain's here that its store does not hold, as after a lost or restored store. " +
  "It cannot tell what people decided about that work, so it starts nothing.";
const EDITED = NOW - MINUTE;

/** The status comment lists this as its newest job. */
const lists = (lastJob, at = EDITED) => ({ posted: { status: { at, lastJob } } });
const FORGOTTEN = lists("a-later-job");
const CODE = { role: "code" };
const REVIEW = { role: "review" };

describe("a labelled issue on an empty store", () => {
  const stopped = (withPull = "") => ({
    phase: "blocked",
    jobs: [],
    ...asks(
      REASON,
      `Read what is here. Then comment \`/worktrain retry\` to go on${withPull}, or remove the label.`,
    ),
  });
  const openPull = (draft) => ({
    ...FORGOTTEN,
    openPull: { found: { number: 2, draft, branch: { name: "worktrain/1-a", head: HEAD } } },
  });
  const withoutStatus = (name) => ({
    openPull: openPull(false).openPull,
    issue: { labels: ["worktrain:ready", name] },
  });
  const objection = (at) => ({
    say: { command: "fix Rename it", at, comment: undefined, replyTo: undefined },
  });
  table(labelledIssue, [
    [
      "is not coded again",
      FORGOTTEN,
      { ...stopped(), history: including("GitHub shows earlier work that the store does not hold.") },
    ],
    ["not even if its status comment lists no job", lists(undefined), stopped()],
    ["stays stopped", [FORGOTTEN, {}], { ...stopped(), history: [] }],
    [
      "goes on with a pull request that was listed late",
      [FORGOTTEN, { ...openPull(false), say: "retry" }],
      runs(REVIEW),
    ],
    [
      "stays stopped when someone pushes",
      [openPull(false), { pull: { head: { sha: "b".repeat(40) } } }],
      stopped(" with #2"),
    ],
    [
      "is stopped by its label and pull request when its status comment is gone",
      withoutStatus("worktrain:in-progress"),
      stopped(" with #2"),
    ],
    ["goes on from there on a retry", [withoutStatus("worktrain:blocked"), { say: "retry" }], runs(REVIEW)],
    [
      "costs no search for a pull request when nothing hints at one",
      {},
      { ...runs(CODE), reads: without("openPull") },
    ],
    [
      "says in its status that it was stopped",
      FORGOTTEN,
      { wrote: { status: { view: { forgottenAt: EDITED } } } },
    ],
    [
      "loses a label of the lost work when nobody with authority asks for it",
      {
        labels: [label("worktrain:ready", { authorised: false })],
        issue: { labels: ["worktrain:ready", "worktrain:in-progress"] },
      },
      { phase: "idle", wrote: { "status-label": { label: undefined } } },
    ],
    ["is coded on a retry", [FORGOTTEN, { say: "retry" }], runs(CODE)],
    ["is coded if the label came after that work", lists("a-job", NOW - 3 * MINUTE), runs(CODE)],
    ["is not coded if the label came in the same second", lists("a-job", NOW - 2 * MINUTE), stopped()],
    [
      "finds its open pull request",
      openPull(false),
      {
        ...stopped(" with #2"),
        history: including("Found pull request #2, from earlier work."),
        item: { pull: { number: 2 }, branch: { head: HEAD } },
      },
    ],
    ["reviews that on a retry", [openPull(false), { say: "retry" }], runs(REVIEW)],
    [
      "goes on coding if that is a draft",
      [openPull(true), { say: "retry" }],
      { ...runs(CODE), brief: { commits: { head: HEAD } } },
    ],
    [
      "does not repeat a command that it had reacted to",
      { ...FORGOTTEN, say: { command: "retry", heardBefore: true } },
      { ...stopped(), reactions: [] },
    ],
    [
      "obeys one that it had not, however old",
      { ...FORGOTTEN, say: { command: "retry", at: EDITED } },
      runs(CODE),
    ],
    [
      "does not repeat a fix for an old request for changes",
      { ...openPull(false), ...objection(EDITED) },
      stopped(" with #2"),
    ],
    [
      "makes one for a newer request",
      { ...openPull(false), ...objection(EDITED + SECOND) },
      runs({ role: "fix" }),
    ],
    [
      "answers a question that is being asked first",
      [{ ...labelled(), say: "ask Why?" }, FORGOTTEN],
      runs({ role: "ask" }),
    ],
    [
      "says nothing once the label is gone",
      { ...FORGOTTEN, ...labelled() },
      { phase: "idle", reads: without("posted") },
    ],
  ]);
});

describe("a person's pull request on an empty store", () => {
  const passed = { check: { newest: { passes: true } } };
  table(newPull, [
    [
      "is not reviewed again, and its old pass is closed",
      { ...FORGOTTEN, ...passed },
      {
        phase: "blocked",
        ...asks(REASON, "Comment `/worktrain review`, or push."),
        check: { passes: false },
      },
    ],
    ["is reviewed on a retry", [{ ...FORGOTTEN, ...passed }, { say: "retry" }], runs(REVIEW)],
    ["is reviewed if its commit is newer than all that", FORGOTTEN, runs(REVIEW)],
    [
      "is reviewed if no job was ever run for it",
      { ...lists(undefined), check: { newest: { passes: false } } },
      runs(REVIEW),
    ],
    [
      "does not merge on a label from before",
      [{ ...FORGOTTEN, ...labelled(label("worktrain:auto-merge")) }, reviewed()],
      { reason: expect.stringContaining("because WorkTrain has lost its record of this work.") },
    ],
  ]);
});

describe.each(BOTH_KINDS)("%s on a restored store", (_kind, start) => {
  const found = { openPull: { found: { number: 2, draft: false } } };
  const behind = { ...FORGOTTEN, ...found, check: { newest: { passes: true } } };
  const ordered = { candidate: { mergeOrder: { id: "old", by: "mia", at: NOW - 3 * MINUTE } } };
  const oldCancel = (fields = {}) => ({
    say: { command: "cancel", at: EDITED, heardBefore: true, ...fields },
  });
  const verifying = {
    pull: { state: "merged" },
    item: { phase: { name: "verifying", sha: MERGE_COMMIT, since: NOW } },
    config: { after_merge: { checks: true } },
  };
  table(start, [
    [
      "merges if the store holds the newest job",
      { ...lists("first-review"), jobs: [job({ role: "ask" })] },
      MERGES,
    ],
    [
      "merges if the store made the comment, which lists no job yet",
      { ...lists(undefined), item: { shown: { status: "shown" } } },
      MERGES,
    ],
    [
      "does not merge on what an older store holds",
      { ...behind, ...ordered },
      {
        phase: "blocked",
        reason: REASON,
        check: { passes: false },
        notes: [expect.stringContaining("because WorkTrain has lost its record of this work.")],
      },
    ],
    [
      "is read afresh on a retry",
      [behind, { say: "retry" }],
      { ...runs(REVIEW), brief: expect.not.objectContaining({ earlierReview: expect.anything() }) },
    ],
    [
      "has its status comment written anew",
      [{ pull: { draft: true } }, behind],
      { wrote: { status: { view: { reason: REASON } } } },
    ],
    [
      "is stopped too if the store has it as cancelled",
      [{ say: "cancel" }, behind],
      { phase: "blocked", reason: REASON },
    ],
    ["goes on watching a merge", { ...behind, ...verifying }, { phase: "done" }],
    [
      "obeys again a cancel that the store does not hold",
      { ...ordered, ...oldCancel() },
      { phase: "cancelled" },
    ],
    ["does not obey a stranger's old cancel", oldCancel({ authorised: false }), { ...MERGES, replies: [] }],
    [
      "does not obey an old cancel once it has stopped for the loss",
      { ...behind, ...oldCancel() },
      { phase: "blocked" },
    ],
    [
      "does not answer that cancel again when the work is over",
      [{ say: "cancel" }, oldCancel()],
      { replies: [] },
    ],
    [
      "does not obey a merge command again",
      { item: { caution: "of a doubt" }, say: { command: "merge", heardBefore: true } },
      { unmet: ["approval"] },
    ],
  ]);
});

describe("WorkTrain's own pull request on a restored store", () => {
  const cancelAt = (at) => ({ say: { command: "cancel", at, heardBefore: true } });
  table(ownPull, [
    ["ignores a cancel from before the work was asked for", cancelAt(NOW - HOUR - SECOND), MERGES],
    ["obeys one of that same second", cancelAt(NOW - HOUR), { phase: "cancelled" }],
    [
      "is not started by a newer label if the store has it as cancelled",
      [{ say: "cancel" }, lists("a-job", NOW - 2 * HOUR)],
      { phase: "blocked", reason: REASON },
    ],
  ]);
});

describe("a copy that is restored a second time", () => {
  const stoppedOnce = { posted: { status: { at: NOW, lastJob: "first-review", forgottenAt: EDITED } } };
  table(ownPull, [
    ["stops again, though the status now lists only jobs that it holds", stoppedOnce, { phase: "blocked" }],
    [
      "is not mistaken for the store that was stopped",
      { ...stoppedOnce, item: { forgottenAt: EDITED } },
      MERGES,
    ],
  ]);
});
