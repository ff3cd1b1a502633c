import { isAfter, type Candidate, type Permission } from "../../candidate.ts";
import { parseLabel } from "../../labels.ts";
import type { AppliedLabel, PersonsReview, PullFacts } from "../../snapshot.ts";

// Which of the things that people have said count for a candidate.

/** The approvals of this change, and the order to merge it, that were given since permissions were last withdrawn. */
export function approvalsOf(candidate: Candidate, reviews: readonly PersonsReview[]): Permission[] {
  const { head, sameChange = [], withdrawn, mergeOrder } = candidate;
  const approvals = reviews.filter(
    (review) =>
      review.state === "approved" && [head, ...sameChange].includes(review.sha) && isAfter(review, withdrawn),
  );
  return [...approvals, ...(mergeOrder ? [mergeOrder] : [])];
}

/** Whether what was allowed in advance, by the config or a label, still covers this pull request. */
export function advancePermissionHolds({ withdrawn, retargeted }: Candidate): boolean {
  return !withdrawn || (withdrawn.resumed === true && !retargeted);
}

export function autoMergeLabel(labels: readonly AppliedLabel[] = []): Permission | undefined {
  const label = labels.find(({ name, authorised }) => authorised && parseLabel(name)?.kind === "auto-merge");
  return label && { id: `label:${label.eventId}`, by: label.by, at: label.at };
}

export type LabelStanding = "absent" | "counts" | "withdrawn" | "pushed since";

export function labelStanding(
  candidate: Candidate,
  { fork }: Pick<PullFacts, "fork">,
  label: Permission | undefined,
): LabelStanding {
  if (!label) return "absent";
  if (!advancePermissionHolds(candidate) && !isAfter(label, candidate.withdrawn)) return "withdrawn";
  // Pushing to a fork takes no write access here, and GitHub does not say who pushed.
  return fork && !isAfter(label, candidate.seen) ? "pushed since" : "counts";
}
