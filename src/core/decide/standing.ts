import { route } from "../labels.ts";
import type { Review } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { jobsOf } from "./step.ts";

// Where a pull request stands.

/** The verdict on the head as it stands, unless a later review of it has been started. */
export function currentReview(s: Snapshot, { head, base }: PullFacts): Review | undefined {
  const { review } = s.item;
  const latest = jobsOf(s, "review").findLast((job) => job.head === head.sha);
  return review?.sha === head.sha && review.base === base.ref && review.job === latest?.id
    ? review
    : undefined;
}

export function passes(s: Snapshot, pull: PullFacts): boolean {
  const verdict = currentReview(s, pull)?.verdict.verdict;
  return s.item.override?.sha === pull.head.sha || verdict === "clean" || verdict === "minor";
}

export function autoMerges({ facts }: Snapshot): boolean {
  return route((facts.labels ?? []).filter(({ authorised }) => authorised).map(({ name }) => name)).autoMerge;
}
