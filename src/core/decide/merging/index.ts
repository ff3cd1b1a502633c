import { onRewrittenBase } from "../../candidate.ts";
import type { ChecklistEntry } from "../../checklist.ts";
import type { Effect, EffectState } from "../../effects.ts";
import { isPersonsPull } from "../../item.ts";
import { route } from "../../labels.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { code, digest } from "../../words.ts";
import { twinNotice } from "../check.ts";
import { afterFindings } from "../findings.ts";
import { afterWrite, askAndPoll, need, note, poll, type Step } from "../step.ts";
import { mergeMethodOf } from "./branch-conditions.ts";
import type { Evidence } from "./condition.ts";
import { CONDITIONS, gatherEvidence, type Proposal } from "./conditions.ts";
import { enqueue, isEnqueued } from "./merge-queue.ts";
import { autoMergeLabel, labelStanding } from "./permissions.ts";
import { applyRemedy, withTurn } from "./remedies.ts";
import { mergeIsWanted, reviewPasses } from "./review-conditions.ts";

const ASKED = poll("GitHub has been asked to merge.", "The issue closes then.", "soon");

/** Judges a candidate that has a verdict or an override. It merges only when every condition is met. */
export function merge(s: Snapshot, proposal: Proposal): Step {
  const { pull, candidate } = proposal;
  if (mergeEffects(s, pull).some(({ status }) => status === "done")) return ASKED;
  const { labels, twins = [] } = s.facts;
  if (route(s.issue.labels).autoMerge && !labels) return need("labels");
  const label = labelStanding(candidate, pull, autoMergeLabel(labels));
  const first = [
    reviewPasses(candidate, twins),
    mergeIsWanted(candidate, !isPersonsPull(s.item), label),
  ] as const;
  if (!first.every(({ met }) => met))
    return (
      recordChecklist(s, proposal, first) ??
      giveUpTurn(s) ??
      notYet(s, proposal, first[1], label !== "absent")
    );

  const evidence = gatherEvidence(s, proposal);
  if ("kind" in evidence) return evidence;
  if (evidence.comparison.rewritten && !evidence.comparison.lagging) {
    return {
      ...note({ candidate: onRewrittenBase(candidate) }),
      reason: `${code(candidate.base)} has lost commits that this pull request still holds, so it is another change.`,
      withdraws: { cause: "retargeted" },
    };
  }
  const conditions = CONDITIONS.map((condition) => condition(evidence));
  const recorded = recordChecklist(s, proposal, [...first, ...conditions]);
  if (recorded) return recorded;

  const unmet = conditions.filter((condition) => !condition.met);
  // GitHub merges what is in its queue whatever happens here, so a condition that stops being met takes it out.
  const leaves = isEnqueued(s) && unmet.some(({ name, remedy }) => name === "turn" || remedy.kind !== "wait");
  if (leaves) return { ...note({ turn: undefined }), reason: "Leaving the merge queue." };
  if (unmet[0]) return applyRemedy(s, evidence, unmet[0]);
  return withTurn(s, pull, () => (evidence.rules.mergeQueue ? enqueue(s, pull) : mergeNow(s, evidence)));
}

function recordChecklist(
  s: Snapshot,
  { candidate }: Proposal,
  entries: readonly ChecklistEntry[],
): Step | undefined {
  const checklist = entries.map(({ name, met, reason }) => ({ name, met, reason }));
  return digest(checklist) === digest(s.item.candidate?.checklist ?? null)
    ? undefined
    : note({ candidate: { ...candidate, checklist } });
}

function giveUpTurn({ item }: Snapshot): Step | undefined {
  return item.turn && note({ turn: undefined });
}

/** The review has findings, another pull request holds the check closed, or nobody has asked for a merge. */
function notYet(s: Snapshot, proposal: Proposal, wanted: ChecklistEntry, labelled: boolean): Step {
  const { review, lapsed } = proposal.candidate;
  if (review && !reviewPasses(proposal.candidate, []).met) return afterFindings(s, proposal, review);
  const { twins = [] } = s.facts;
  const shared = twinNotice(twins);
  if (shared) {
    const inHand = twins.every(({ passes, busy }) => passes || busy);
    return (inHand ? poll : askAndPoll)(shared.reason, shared.next);
  }
  const notice = {
    reason: labelled ? `The check has passed. ${wanted.reason}` : "The check has passed.",
    next: "Merge it when you are ready, or comment `/worktrain merge`.",
  };
  // Someone still expects a merge, and an edit to the status comment would not tell them.
  const expected = lapsed?.some(
    ({ command, cause }) => command === "merge" && cause !== "cancelled" && cause !== "closed",
  );
  return { kind: "wait", notice, person: expected };
}

function mergeKeyPrefix({ number, head }: PullFacts): string {
  return `merge:${number}:${head.sha}`;
}

function mergeEffects({ effects }: Snapshot, pull: PullFacts): EffectState[] {
  return effects.filter(({ key }) => key.startsWith(mergeKeyPrefix(pull)));
}

function mergeNow(s: Snapshot, evidence: Evidence): Step {
  const { pull, candidate, config, comparison } = evidence;
  const method = mergeMethodOf(evidence);
  if (!method) throw new Error("The branch's rules were met, but they allow no merge method.");
  const effect: Effect<"merge"> = {
    kind: "merge",
    // A retry sends what was stored, so a merge on other terms must be another effect.
    key: `${mergeKeyPrefix(pull)}:${digest([candidate.base, comparison.baseSha, method])}`,
    pull: pull.number,
    sha: candidate.head,
    method,
    base: { ref: candidate.base, sha: config.merge.retest ? comparison.baseSha : undefined },
    issue: isPersonsPull(s.item) ? undefined : s.item.number,
  };
  return afterWrite(s, { doing: "Merging", effect }, () => ASKED);
}
