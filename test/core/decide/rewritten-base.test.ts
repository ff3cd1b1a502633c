// A force-push drops commits from the base. A head that still holds them would bring them back unread.
import { describe, expect } from "vitest";
import {
  approval,
  BASE,
  BOTH_KINDS,
  including,
  MERGES,
  MOVED_BASE,
  PASSING_GATE,
  pushed,
  reviewed,
  runs,
  table,
  without,
} from "../../support/decisions.ts";

const REWRITTEN = { comparison: { rewritten: true } };
const MENDED = { comparison: { rewritten: false } };
const PENDING = { ci: { checks: [{ name: "test", state: "pending" }] } };
const judgedOn = (sha) => ({ item: { candidate: { judgedOn: sha } } });

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  table(start, [
    ["records the base that its review saw", [pushed(), { ...PENDING, ...reviewed() }], judgedOn(BASE)],
    [
      "keeps it through a second review",
      [
        { candidate: { judgedOn: MOVED_BASE }, say: "review" },
        { ...PENDING, ...reviewed() },
      ],
      judgedOn(MOVED_BASE),
    ],
    [
      "records the base of an override",
      { comparison: { baseSha: MOVED_BASE }, say: "override Fine." },
      judgedOn(MOVED_BASE),
    ],
    [
      "is reviewed whole and tested again, with its check closed",
      REWRITTEN,
      {
        ...runs({ role: "review" }),
        brief: expect.not.objectContaining({ earlierReview: expect.anything() }),
        candidateHas: without("review", "gates", "proof", "judgedOn"),
        check: { passes: false },
        history: including(
          "`main` has lost commits that this pull request still holds, so it is another change.",
        ),
      },
    ],
    [
      "loses its approval and its merge command, and says so",
      [
        { ...PENDING, say: "merge", reviews: [approval()] },
        REWRITTEN,
        { ...MENDED, ci: { checks: [] }, ...reviewed({}, { gates: { results: [PASSING_GATE] } }) },
      ],
      {
        person: true,
        notes: [
          expect.stringContaining(
            "`/worktrain merge` from `mia` no longer holds, because the base branch was changed",
          ),
        ],
      },
    ],
    [
      "loses nothing by a read that lags",
      [
        { comparison: { rewritten: true, lagging: true } },
        { comparison: { rewritten: false, lagging: false } },
      ],
      MERGES,
    ],
  ]);
});
