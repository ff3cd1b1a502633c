// GitHub merges what is in its queue, so WorkTrain's conditions must hold for as long as a pull request is there.
import { describe, expect } from "vitest";
import {
  approval,
  asks,
  BLOCKING,
  BOTH_KINDS,
  HEAD,
  HOUR,
  including,
  MINUTE,
  pushed,
  review,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const QUEUE = { rules: { mergeQueue: true } };
const GROUP = "7".repeat(40);
const IN_QUEUE = {
  ...waits("#2 is in the merge queue.", "The issue closes when it has merged."),
  hasTurn: true,
};
const STAYS = { writes: without("dequeue"), hasTurn: true };
const LEAVES = { writes: including("dequeue"), hasTurn: false };
const DROPPED = {
  phase: "blocked",
  resumes: { name: "pull" },
  ...asks(
    "The merge queue dropped the pull request.",
    "Read its checks there, then push a fix or comment `/worktrain retry`.",
  ),
};

const unmerged = (why) => ({
  phase: "blocked",
  resumes: { name: "pull" },
  ...asks(
    `The merge queue did not merge it:\n\n\`\`\`\n${why}\n\`\`\``,
    "Remove the cause, then comment `/worktrain retry`.",
  ),
});
const fromQueue = (command) => ({
  say: { command, by: "The merge queue", replyTo: undefined, comment: undefined },
});
const MERGE_GROUP = fromQueue({ name: "merge-group", sha: GROUP });

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  describe("joins the queue", () => {
    table(start, [
      [
        "in place of a merge",
        QUEUE,
        {
          ...IN_QUEUE,
          wrote: { enqueue: { pull: 2, sha: HEAD } },
          history: including("Joining the merge queue."),
          checklist: { landing: "The merge queue tests it." },
        },
      ],
      ["once, however often WorkTrain looks", [QUEUE, {}], { ...IN_QUEUE, writes: [] }],
      [
        "only when every condition is met",
        { ...QUEUE, pull: { draft: true } },
        { writes: without("enqueue"), reason: "#2 is a draft." },
      ],
      [
        "with no test of WorkTrain's against a moved base",
        { ...QUEUE, comparison: { behind: true }, pull: { mergeState: "behind" } },
        IN_QUEUE,
      ],
      [
        "with no test of a head that a person approved",
        { ...QUEUE, candidate: { gates: undefined }, reviews: [approval()] },
        IN_QUEUE,
      ],
      [
        "though GitHub calls it blocked, and whatever the methods",
        { rules: { mergeQueue: true, methods: [] }, pull: { mergeState: "blocked" } },
        IN_QUEUE,
      ],
      ["without waiting for another item's turn", { ...QUEUE, lane: { turnOf: 7 } }, IN_QUEUE],
    ]);
  });

  describe("in the queue", () => {
    table(start, [
      ["leaves it on a cancel", [QUEUE, { say: "cancel" }], { ...LEAVES, wrote: { dequeue: { pull: 2 } } }],
      [
        "leaves it on a cancel that only ends a question",
        [QUEUE, { say: "ask Why?" }, { say: "cancel" }],
        LEAVES,
      ],
      [
        "does not put a new commit there before its review",
        [QUEUE, pushed()],
        { work: { role: "review" }, writes: without("enqueue") },
      ],
      ["leaves it on a change of base", [QUEUE, { pull: { base: { ref: "release" } } }], LEAVES],
      ["leaves it for a new review", [QUEUE, { say: "review" }], LEAVES],
      [
        "leaves it when changes are requested, even while checks run",
        [
          QUEUE,
          {
            reviews: [approval({ state: "changes requested" })],
            ci: { checks: [{ name: "test", state: "pending" }] },
          },
        ],
        { ...LEAVES, history: ["Leaving the merge queue."] },
      ],
      ["leaves it when WorkTrain is paused", [QUEUE, { lane: { paused: true } }], LEAVES],
      [
        "leaves it though the request to join has had no answer",
        [
          { ...QUEUE, github: { enqueue: "fails" } },
          { after: HOUR, say: "cancel" },
        ],
        { wrote: { dequeue: { joining: true } } },
      ],
      [
        "may still be joining for two minutes",
        [QUEUE, { after: 2 * MINUTE, say: "cancel" }],
        { wrote: { dequeue: { joining: true } } },
      ],
      [
        "is taken to have joined after that",
        [QUEUE, { after: 2 * MINUTE + 1, say: "cancel" }],
        { wrote: { dequeue: { joining: false } } },
      ],
      [
        "stays while a check runs again",
        [QUEUE, { ci: { checks: [{ name: "test", state: "pending" }] } }],
        STAYS,
      ],
      ["stays while a question is answered", [QUEUE, { say: "ask Why?" }], STAYS],
      [
        "is not taken out once it has merged",
        [QUEUE, { pull: { state: "merged" } }],
        { phase: "done", writes: without("dequeue") },
      ],
      [
        "joins anew when the obstacle is gone",
        [QUEUE, { lane: { paused: true } }, { lane: { paused: false } }],
        { ...IN_QUEUE, writes: ["enqueue"] },
      ],
      [
        "does not join anew before it has left",
        [QUEUE, { lane: { paused: true }, github: { dequeue: "fails" } }, { lane: { paused: false } }],
        {
          ...waits("#2 is leaving the merge queue.", "It then joins it again.", "soon"),
          writes: without("enqueue"),
        },
      ],
      [
        "is not held up by another write that fails",
        [{ ...QUEUE, github: { status: "fails" } }, {}],
        IN_QUEUE,
      ],
    ]);
  });

  describe("that the queue does not merge", () => {
    const absent = { enqueued: { absent: true } };
    table(start, [
      [
        "stops with GitHub's reason",
        [QUEUE, { enqueued: { failure: "Not mergeable." } }],
        unmerged("Not mergeable."),
      ],
      ["has two minutes to show there", [QUEUE, { ...absent, after: 2 * MINUTE }], IN_QUEUE],
      [
        "counts as dropped when it does not show by then",
        [QUEUE, { ...absent, after: 2 * MINUTE + 1 }],
        DROPPED,
      ],
      ["stops when the queue says that it was dropped", [QUEUE, fromQueue({ name: "dequeued" })], DROPPED],
      [
        "does not stop for that if it left by itself",
        [QUEUE, { lane: { paused: true } }, fromQueue({ name: "dequeued" })],
        { phase: "pull" },
      ],
      [
        "joins again on a retry",
        [QUEUE, fromQueue({ name: "dequeued" }), { say: "retry" }],
        { ...IN_QUEUE, writes: ["enqueue"] },
      ],
      ["may wait there for twelve hours", [QUEUE, { after: 12 * HOUR }], IN_QUEUE],
      [
        "stops after twelve hours",
        [QUEUE, { after: 12 * HOUR + 1 }],
        { ...unmerged("It has not merged in 12 hours."), ...LEAVES },
      ],
    ]);
  });

  describe("gives the queue's commit", () => {
    const closed = {
      kind: "none",
      notice: { reason: "#2 at aaaaaaa has no passing review.", next: "Comment `/worktrain review` there." },
    };
    const answer = (state) => ({
      checks: including(expect.objectContaining({ sha: GROUP, id: `group-${GROUP}`, state })),
    });
    table(start, [
      [
        "its own pass",
        [QUEUE, MERGE_GROUP],
        {
          history: ["Answered the merge queue."],
          ...answer({
            kind: "passed",
            title: "Reviewed before it was queued",
            summary: "#2 at aaaaaaa passed its review.",
          }),
        },
      ],
      [
        "no pass for a blocking verdict",
        { ...MERGE_GROUP, candidate: { review: review(BLOCKING) } },
        answer(closed),
      ],
      [
        "no pass for a verdict against another base",
        [{ say: "ask Why?" }, { ...MERGE_GROUP, pull: { base: { ref: "release" } } }],
        answer(closed),
      ],
    ]);
  });
});
