// A result or a permission belongs to one head and one base, and ends with them.
import { describe, expect } from "vitest";
import {
  approval,
  BLOCKING,
  BOTH_KINDS,
  HEAD,
  HOUR,
  including,
  label,
  labelled,
  MERGES,
  MINUTE,
  needsApproval,
  newPull,
  NEXT_HEAD,
  NOW,
  ownPull,
  PASSING_GATE,
  personsPull,
  PROOF,
  pushed,
  review,
  reviewed,
  runs,
  SAME_CHANGE,
  SECOND,
  table,
  THIRD_HEAD,
  waits,
  without,
} from "../../support/decisions.ts";

const REVIEW = { role: "review" };
const [CI_RUNS, CI_PASSES] = ["pending", "passed"].map((state) => ({
  ci: { checks: [{ name: "test", state }] },
}));
const into = (ref) => ({ pull: { base: { ref } } });
const state = (state) => ({ pull: { state } });

/** Nothing is allowed in advance, so only a person's word merges it. CI is still running. */
function onPersonsWord(start) {
  return () => ({
    ...start(),
    config: { merge: { when: "approved" } },
    ...CI_RUNS,
    ...(start === personsPull && { labels: [], issue: { isPull: true, author: "pat" } }),
  });
}

/** A review of a new commit that also ran the gates. */
const REVIEWED = { ...reviewed({}, { gates: { results: [PASSING_GATE] } }), ...CI_PASSES };
const CARRIED = { ends: { ...SAME_CHANGE.ends, gates: { results: [PASSING_GATE] } }, ...CI_PASSES };

function lapsed(command, because) {
  return [
    `The \`/worktrain ${command}\` from \`mia\` no longer holds, because ${because}. Give it again if it is still meant.`,
  ];
}
const refused = (because) => [
  `That command does not count, because ${because}. Give it again if it is still meant.`,
];
const MOVED_ON = [
  "The pull request has changed since that command, and is at bbbbbbb. Give the command again if it holds for that commit.",
];
const PUSHED = "the pull request has a new commit";
const RETARGETED = "the base branch was changed";
const CANCELLED = "the work was cancelled";
const CLOSED = "the pull request was closed";

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  const ordered = { say: "merge" };
  const overridden = { candidate: { review: review(BLOCKING) }, say: "override Hotfix" };

  describe("left as it is", () => {
    table(onPersonsWord(start), [
      ["a merge command waits for CI, and then merges", [ordered, CI_PASSES], { ...MERGES, notes: [] }],
    ]);
  });

  describe("after a push", () => {
    table(onPersonsWord(start), [
      [
        "the new commit is reviewed, and has none of the old one's results",
        [ordered, pushed()],
        {
          ...runs(REVIEW),
          history: including("bbbbbbb has no verdict."),
          notes: lapsed("merge", PUSHED),
          candidateHas: without("gates", "proof", "review"),
        },
      ],
      [
        "a merge command does not cover another change",
        [ordered, pushed(), REVIEWED],
        { phase: "pull", person: true, notes: lapsed("merge", PUSHED) },
      ],
      [
        "a merge command that is given again merges the new commit",
        [ordered, pushed(), REVIEWED, ordered],
        { ...MERGES, wrote: { merge: { sha: NEXT_HEAD } } },
      ],
      ["giving it again clears the note", [ordered, pushed(), ordered], { ...runs(REVIEW), notes: [] }],
      [
        "an override ends",
        [overridden, pushed()],
        { ...runs(REVIEW), check: { passes: false }, notes: lapsed("override", PUSHED) },
      ],
      [
        "a new override clears the note about the old one",
        [overridden, pushed(), { say: "override Still" }],
        { check: { passes: true }, notes: [] },
      ],
      [
        "a new override leaves the note about a merge command",
        [ordered, pushed(), { say: "override Hotfix" }],
        { notes: lapsed("merge", PUSHED) },
      ],
      [
        "a review of the old commit is called off",
        [{ say: "review" }, pushed()],
        { history: including("The pull request moved on to bbbbbbb."), writes: including("cancel-run") },
      ],
      [
        "work that had stopped is taken up again",
        [{ ...ordered, ...CI_PASSES, github: { merge: "refuses" } }, pushed()],
        runs(REVIEW),
      ],
      [
        "a merge command from before it was seen is refused",
        [{}, { ...pushed(), say: { command: "merge", at: NOW } }],
        { replies: MOVED_ON },
      ],
      [
        "an override from before it was seen is refused",
        [{}, { ...pushed(), say: "override Hotfix" }],
        { replies: MOVED_ON, check: { passes: false } },
      ],
      [
        "a command of that very second is refused, if it was there already",
        [{}, { ...pushed(), say: "merge" }],
        { replies: MOVED_ON },
      ],
      [
        "one of that second that came afterwards counts",
        [{}, { ...pushed(), after: MINUTE + 400 }, { after: 100, say: "merge" }, REVIEWED],
        MERGES,
      ],
      [
        "one that GitHub lists late does not",
        [{}, pushed(), { say: { command: "merge", at: NOW + MINUTE - SECOND } }],
        { replies: MOVED_ON },
      ],
      [
        "a request for a review of the old commit is refused",
        [{}, { ...pushed(), say: { command: "review", at: NOW + MINUTE - 2001 } }],
        { replies: MOVED_ON },
      ],
      [
        "a request for a review is obeyed if the clocks could explain its time",
        [{}, { ...pushed(), say: { command: "review", at: NOW + MINUTE - 2000 } }],
        { replies: [], work: { asked: "delta" } },
      ],
      [
        "a button on the old commit's check is refused",
        [{}, pushed(), { say: { command: "review", sha: HEAD } }],
        { replies: MOVED_ON },
      ],
      [
        "a button on the new commit's is obeyed, whatever its time",
        [{}, { ...pushed(), say: { command: "review", sha: NEXT_HEAD, at: NOW } }],
        { work: { asked: "delta" } },
      ],
      [
        "a fix is made on whatever is there",
        [{}, { ...pushed(), say: { command: "fix Rename it", at: NOW } }],
        { work: { role: "fix" }, brief: { commits: { head: NEXT_HEAD } } },
      ],
    ]);
  });

  describe("after a push that only merges the base in", () => {
    const approved = { reviews: [approval()], candidate: { review: review({ confidence: "low" }) } };
    const wanted = start === personsPull ? labelled(label("worktrain:auto-merge")) : {};
    table(onPersonsWord(start), [
      [
        "the verdict, the proof and the merge command carry over",
        [ordered, pushed(), CARRIED],
        {
          ...MERGES,
          wrote: { merge: { sha: NEXT_HEAD } },
          history: including("The review of bbbbbbb is clean, carried over."),
          writes: ["check", "merge"],
          checklist: { tests_kept: "It deletes or skips no test, and edits no gate." },
          item: { candidate: { review: { carriedFrom: HEAD, fixed: [] } } },
        },
      ],
      [
        "nobody is told to give the command again",
        [ordered, pushed(), { ends: CARRIED.ends }],
        { unmet: ["checks"], notes: [] },
      ],
      ["an approval carries over", [{ ...approved, ...wanted }, pushed(), CARRIED], MERGES],
      [
        "it carries over twice",
        [{ ...approved, ...wanted }, pushed(), { ends: CARRIED.ends }, pushed(THIRD_HEAD), CARRIED],
        { ...MERGES, item: { candidate: { sameChange: [HEAD, NEXT_HEAD], review: { carriedFrom: HEAD } } } },
      ],
      [
        "it carries past a commit that was never reviewed",
        [{ ...approved, ...wanted }, pushed(), pushed(THIRD_HEAD), { after: MINUTE }, CARRIED],
        MERGES,
      ],
      [
        "it does not carry over to another change",
        [
          { ...approved, ...wanted },
          pushed(),
          { ...reviewed({ confidence: "low" }, { gates: { results: [PASSING_GATE] } }), ...CI_PASSES },
        ],
        needsApproval("the reviewer's confidence is low", NEXT_HEAD),
      ],
      [
        "the gates do not carry over",
        [ordered, pushed(), { ...SAME_CHANGE, ...CI_PASSES }],
        runs({ role: "test" }),
      ],
      [
        "an override does not carry over",
        [overridden, pushed(), CARRIED],
        { check: { passes: false }, notes: lapsed("override", PUSHED) },
      ],
      [
        "a command that was cancelled meanwhile does not",
        [ordered, pushed(), { say: "cancel" }, { say: "retry" }, {}, CARRIED],
        { phase: "pull", item: { candidate: { review: { carriedFrom: HEAD } } } },
      ],
      [
        "a job that calls another change the same gives no verdict",
        [ordered, pushed(), { ends: { review: { changeId: "another change", unchanged: true } } }],
        { ...runs(REVIEW), history: including(expect.stringContaining("gave no verdict")) },
      ],
    ]);
  });

  describe("after its base is changed", () => {
    const approved = { reviews: [approval()] };
    table(onPersonsWord(start), [
      [
        "an override and a merge command are void, and the change is read afresh",
        [
          { ...overridden, say: ["override Hotfix", "merge"] },
          { ...into("release"), ...CI_PASSES },
        ],
        {
          ...runs(REVIEW),
          brief: expect.not.objectContaining({ earlierReview: expect.anything() }),
          check: { passes: false },
          notes: [...lapsed("override", RETARGETED), ...lapsed("merge", RETARGETED)],
          history: including("The pull request's base changed to `release`."),
        },
      ],
      [
        "the old verdict cannot be carried over to it",
        [ordered, into("release"), CARRIED],
        { ...runs(REVIEW), check: { passes: false } },
      ],
      [
        "a clean review does not bring the command back",
        [ordered, into("release"), REVIEWED],
        { phase: "pull", person: true },
      ],
      [
        "changing the base back does not bring the command back",
        [ordered, into("release"), into("main"), {}, CARRIED],
        { phase: "pull", item: { candidate: { review: { carriedFrom: HEAD } } } },
      ],
      [
        "a new command merges it into the new base",
        [ordered, into("release"), REVIEWED, ordered],
        { ...MERGES, wrote: { merge: { base: { ref: "release" } } } },
      ],
      [
        "a command that was waiting is refused",
        [{}, { ...into("release"), say: "merge" }],
        { replies: refused(RETARGETED) },
      ],
      [
        "a review that was running is called off",
        [{ say: "review" }, into("release")],
        { writes: including("cancel-run") },
      ],
      [
        "work that had stopped is taken up again",
        [{ ...ordered, ...CI_PASSES, github: { merge: "refuses" } }, into("release")],
        runs(REVIEW),
      ],
    ]);
    const inAdvance =
      start === ownPull
        ? needsApproval(RETARGETED)
        : {
            reason: `The check has passed. The \`worktrain:auto-merge\` label no longer counts, because ${RETARGETED}.`,
          };
    table(start, [
      [
        "what was allowed in advance is void, and so is an approval",
        [{ ...CI_RUNS, ...approved }, into("release"), REVIEWED],
        inAdvance,
      ],
      [
        "a cancel and a retry do not bring it back",
        [
          CI_RUNS,
          into("release"),
          { ends: REVIEWED.ends },
          { say: "cancel" },
          { say: "retry", ...CI_PASSES },
        ],
        start === ownPull ? inAdvance : { unmet: ["requested"] },
      ],
      [
        "a push does not bring it back",
        [
          CI_RUNS,
          into("release"),
          { ends: REVIEWED.ends },
          { say: "cancel" },
          { say: "retry" },
          { pull: { head: { sha: NEXT_HEAD } } },
          REVIEWED,
        ],
        { phase: "pull", unmet: [start === ownPull ? "approval" : "requested"] },
      ],
      [
        "a change and a change back that no look saw void it too",
        { interruptions: [{ cause: "retargeted", at: NOW - MINUTE }] },
        { ...inAdvance, history: including(`Earlier permissions are void: ${RETARGETED}.`) },
      ],
    ]);
  });

  describe("after a cancel", () => {
    const cancelled = [ordered, { say: "cancel" }];
    table(onPersonsWord(start), [
      [
        "the merge command is void",
        [...cancelled, CI_PASSES],
        { phase: "cancelled", notes: lapsed("merge", CANCELLED), checklist: {} },
      ],
      [
        "a review does not bring it back",
        [...cancelled, { say: "review" }, REVIEWED],
        { phase: "pull", check: { passes: true }, person: start === ownPull },
      ],
      ["a retry does not bring it back", [...cancelled, { say: "retry", ...CI_PASSES }], { phase: "pull" }],
      [
        "a second cancel keeps the note",
        [...cancelled, { say: "retry" }, { say: "cancel" }],
        { notes: lapsed("merge", CANCELLED) },
      ],
      ["a new merge command counts", [...cancelled, { say: "merge", ...CI_PASSES }], MERGES],
      [
        "merge, then cancel, in one second, does not merge",
        { say: ["merge", "cancel"], ...CI_PASSES },
        { phase: "cancelled" },
      ],
      [
        "cancel, then merge, in one second, cannot be told from that",
        { say: ["cancel", "merge"], ...CI_PASSES },
        { phase: "cancelled", replies: refused(CANCELLED) },
      ],
      [
        "cancel, then merge a second later, merges though one look sees both",
        { say: [{ command: "cancel", at: NOW - SECOND }, "merge"], ...CI_PASSES },
        MERGES,
      ],
      [
        "a cancel that GitHub lists late spares a later command",
        [ordered, { say: { command: "cancel", at: NOW - SECOND } }, { say: "retry", ...CI_PASSES }],
        MERGES,
      ],
      [
        "it does not bring back what a later one voided",
        [
          ...cancelled,
          { say: "retry" },
          { say: { command: "cancel", at: NOW - SECOND } },
          { say: { command: "merge", at: NOW + SECOND } },
        ],
        { replies: refused(CANCELLED) },
      ],
      [
        "an override is void, and the check closes",
        [overridden, { say: "cancel" }],
        { check: { passes: false }, notes: lapsed("override", CANCELLED) },
      ],
      ["a verdict is still true, and the check stays open", cancelled, { check: { passes: true } }],
    ]);
    const doubt = { ...CI_RUNS, candidate: { review: review({ confidence: "low" }) } };
    const goOn = { say: "retry", ...CI_PASSES };
    const inThatSecond = { reviews: [approval({ at: NOW + MINUTE })] };
    table(start, [
      [
        "what was allowed in advance does not apply after a review",
        [CI_RUNS, { say: "cancel" }, { say: "review" }, REVIEWED],
        { reason: expect.stringContaining(`because ${CANCELLED}.`) },
      ],
      ["it applies again after a retry", [CI_RUNS, { say: "cancel" }, goOn], MERGES],
      [
        "an approval stays void after a retry",
        [{ ...doubt, reviews: [approval()] }, { say: "cancel" }, goOn],
        { unmet: ["approval"] },
      ],
      [
        "an approval of the cancel's own second is void",
        [doubt, { say: "cancel", ...inThatSecond }, goOn],
        { unmet: ["approval"] },
      ],
      [
        "one of that second that came afterwards counts",
        [doubt, { say: "cancel" }, { ...goOn, ...inThatSecond }],
        MERGES,
      ],
    ]);
  });

  describe("after it is closed and reopened", () => {
    const closedAt = (...times) => ({ interruptions: times.map((at) => ({ cause: "closed", at })) });
    const again = { ...state("open"), ...CI_PASSES, ...(start === ownPull && { say: "retry" }) };
    table(onPersonsWord(start), [
      [
        "closing ends the work",
        [ordered, state("closed")],
        { phase: start === ownPull ? "cancelled" : "done", reason: "Pull request #2 was closed." },
      ],
      [
        "a command on a closed pull request is answered",
        [state("closed"), ordered],
        { replies: ["#2 is closed."] },
      ],
      [
        "the merge command is void",
        [ordered, state("closed"), again],
        { phase: "pull", notes: lapsed("merge", CLOSED), person: start === ownPull },
      ],
      [
        "it is void too if no look saw it closed",
        [ordered, { ...closedAt(NOW + SECOND), ...CI_PASSES }],
        { phase: "pull", notes: lapsed("merge", CLOSED) },
      ],
      [
        "it is void if it was closed in the same second",
        [ordered, { ...closedAt(NOW), ...CI_PASSES }],
        { phase: "pull", notes: lapsed("merge", CLOSED) },
      ],
      [
        "an override is void, and the check closes",
        [overridden, closedAt(NOW + SECOND)],
        { check: { passes: false }, notes: lapsed("override", CLOSED) },
      ],
      [
        "a command from after the reopening counts",
        { ...ordered, ...closedAt(NOW - SECOND), ...CI_PASSES },
        MERGES,
      ],
      [
        "one from between two closings does not",
        [ordered, { ...closedAt(NOW - SECOND, NOW + SECOND), ...CI_PASSES }],
        { phase: "pull" },
      ],
    ]);
    table(start, [
      [
        "what was allowed in advance is void",
        closedAt(NOW - MINUTE),
        { reason: expect.stringContaining(`because ${CLOSED}.`) },
      ],
    ]);
  });

  describe("after a fix is asked for", () => {
    const fixed = {
      ends: {
        change: { parent: HEAD, tree: "tree", files: [{ path: "a.js" }] },
        gates: { tree: "tree", results: [PASSING_GATE] },
        proof: PROOF,
      },
    };
    const asked = [ordered, { say: "fix Rename it" }];
    table(onPersonsWord(start), [
      ["the merge command does not cover the fix", [...asked, fixed, pushed(), CARRIED], { ...runs(REVIEW) }],
      ["the merge command no longer covers the old commit", asked, { candidateHas: without("mergeOrder") }],
      [
        "WorkTrain waits for GitHub to show its push",
        [...asked, fixed],
        waits("GitHub does not show the new commit yet.", "The work goes on when it does.", "soon"),
      ],
      [
        "it waits for that only for a minute",
        [...asked, fixed, { after: MINUTE }],
        { phase: "pull", reason: expect.not.stringContaining("does not show") },
      ],
      [
        "the fix's own gates and proof count for its commit",
        [...asked, fixed, pushed(), { ...reviewed({}, { proof: undefined }), ...CI_PASSES }, ordered],
        {
          ...MERGES,
          checklist: {
            gates: "None fails on bbbbbbb.",
            tests_kept: "It deletes or skips no test, and edits no gate.",
          },
        },
      ],
      [
        "they do not count against another base",
        [
          ...asked,
          fixed,
          { pull: { head: { sha: NEXT_HEAD }, base: { ref: "release" } } },
          { ...reviewed(), ...CI_PASSES },
          ordered,
        ],
        runs({ role: "test" }),
      ],
      [
        "a command that comes meanwhile waits for the job",
        [...asked, ordered],
        { work: { role: "fix" }, history: [], replies: [] },
      ],
    ]);
  });
});

describe("WorkTrain's own pull request", () => {
  const stopped = {
    name: "blocked",
    notice: { reason: "It stopped.", next: "Retry." },
    resume: { name: "pull" },
  };
  const ownPush = { item: { phase: stopped, pushed: { sha: NEXT_HEAD, parent: HEAD, at: NOW } } };
  table(ownPull, [
    [
      "does not merge once its issue is closed",
      { issue: { open: false } },
      { phase: "cancelled", reason: "The issue was closed." },
    ],
    [
      "does not merge once the label is removed",
      labelled(label("bug")),
      { phase: "cancelled", reason: "The label was removed." },
    ],
    [
      "takes no command while the label is off",
      [labelled(label("bug")), { say: "merge" }],
      { replies: ["Open #1 and apply its label first."] },
    ],
    [
      "takes no command while the issue is closed",
      [{ issue: { open: false } }, { say: "merge" }],
      { replies: ["Open #1 and apply its label first."] },
    ],
    [
      "has its approvals voided by removing the label",
      [
        { ...CI_RUNS, reviews: [approval()], item: { caution: "of a doubt" } },
        labelled(),
        { ...labelled(label("bug"), label("worktrain:ready", { eventId: 2 })), ...CI_PASSES },
      ],
      needsApproval("of a doubt"),
    ],
    ["stays cancelled when someone pushes", [{ say: "cancel" }, pushed()], { phase: "cancelled" }],
    [
      "stays stopped when the push was WorkTrain's own unfinished work",
      { ...ownPush, ...pushed() },
      { phase: "blocked", item: { candidate: { head: NEXT_HEAD } } },
    ],
    [
      "stays stopped at the first sight of its draft",
      { item: { phase: stopped, candidate: undefined, pushed: undefined } },
      { phase: "blocked", item: { candidate: { head: HEAD, seen: { at: NOW } } } },
    ],
    [
      "starts with the results of its coding job",
      [{ item: { candidate: undefined } }, reviewed({}, { proof: undefined })],
      MERGES,
    ],
    [
      "is coded anew on a retry after it was closed",
      [state("closed"), { say: "retry" }],
      runs({ role: "code" }),
    ],
  ]);
});

describe("a person's pull request", () => {
  const fork = { pull: { fork: true } };
  const forkPush = { pull: { head: { sha: NEXT_HEAD } } };
  const relabelled = (at) => labelled(label("worktrain:auto-merge", { eventId: 2, at }));
  const pushedSince = {
    reason:
      "The check has passed. The `worktrain:auto-merge` label no longer counts, because this commit came from a fork after it was applied.",
    unmet: ["requested"],
  };
  table(personsPull, [
    ["from a fork merges on a label that came after its commit", fork, MERGES],
    [
      "from a fork loses the label's force with a push",
      [{ ...fork, ...CI_RUNS }, forkPush, REVIEWED],
      pushedSince,
    ],
    [
      "loses it too when the label came in the second of the push",
      [{ ...fork, ...CI_RUNS }, { ...forkPush, ...relabelled(NOW + MINUTE) }, REVIEWED],
      pushedSince,
    ],
    [
      "merges when the label is applied anew",
      [{ ...fork, ...CI_RUNS }, forkPush, { ...REVIEWED, ...relabelled(NOW + MINUTE) }],
      MERGES,
    ],
    [
      "from a branch keeps the label's force, as only writers push there",
      [CI_RUNS, pushed(), REVIEWED],
      MERGES,
    ],
    [
      "merges after a change of base when the label is applied anew",
      [CI_RUNS, into("release"), { ...REVIEWED, ...relabelled(NOW + 2 * MINUTE) }],
      MERGES,
    ],
    ["is reviewed again when its author pushes after a cancel", [{ say: "cancel" }, pushed()], runs(REVIEW)],
    ["is not cancelled for want of an issue's label", labelled(), { phase: "pull" }],
    [
      "calls nobody when only an override lapsed",
      [{ ...labelled(), say: "override Hotfix" }, pushed(), REVIEWED],
      { reason: "The check has passed.", person: false },
    ],
    [
      "is taken up again when reopened, whatever the config",
      [{ ...labelled(), config: { review: { pull_requests: "own" } } }, state("closed"), state("open")],
      { phase: "pull" },
    ],
  ]);

  const changedAt = (updatedAt) => ({ pull: { updatedAt } });
  table(newPull, [
    [
      "that is new to WorkTrain takes a merge command that was its last change",
      [{ ...changedAt(NOW - MINUTE), say: { command: "merge", at: NOW - MINUTE } }, REVIEWED],
      MERGES,
    ],
    [
      "refuses one that anything came after, which may have been a push",
      { pull: { updatedAt: NOW, head: { sha: NEXT_HEAD } }, say: { command: "merge", at: NOW - SECOND } },
      { replies: MOVED_ON },
    ],
    [
      "takes a request for a review of any age",
      { ...changedAt(NOW), say: { command: "review", at: NOW - HOUR } },
      { replies: [], work: { asked: "delta" } },
    ],
    [
      "from a fork does not merge on a label that anything came after",
      [{ pull: { fork: true, updatedAt: NOW }, ...labelled(label("worktrain:auto-merge")) }, REVIEWED],
      { ...pushedSince, reason: pushedSince.reason.replace("came", "may have come") },
    ],
  ]);
  table(personsPull, [
    [
      "has its label back on a retry, though a push had ended the cancel",
      [{ ...CI_RUNS, say: "cancel" }, pushed(), REVIEWED, { say: "retry" }],
      MERGES,
    ],
    [
      "does not have it back if its base had changed unseen before the cancel",
      [
        { ...CI_RUNS, say: "cancel", interruptions: [{ cause: "retargeted", at: NOW - MINUTE }] },
        { ...CI_PASSES, say: "retry" },
      ],
      { unmet: ["requested"] },
    ],
    [
      "has nothing to retry a second time",
      [{ ...CI_RUNS, say: "cancel" }, pushed(), { say: "retry" }, { say: "retry" }],
      { replies: ["Nothing has stopped, so there is nothing to retry."] },
    ],
  ]);
});

describe("a store from an older version", () => {
  table(personsPull, [
    [
      "asks again for a command whose base it did not record",
      { ...labelled(), candidate: { lapsed: [{ command: "merge", by: "mia", cause: "upgraded" }] } },
      {
        person: true,
        notes: lapsed(
          "merge",
          "WorkTrain was upgraded, and the older version did not record which base it was for",
        ),
      },
    ],
  ]);
});
