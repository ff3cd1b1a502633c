import { routeAuthorised } from "../labels.ts";
import type { Review } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { jobsOf, MINUTE, poll, type Wait } from "./step.ts";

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
  return routeAuthorised(facts.labels ?? []).autoMerge;
}

/** A pull request's head follows its branch with a delay. */
export function waitForHead({ item: { pushed }, now }: Snapshot, { head }: PullFacts): Wait | undefined {
  return head.sha === pushed?.parent && now - pushed.at < MINUTE
    ? poll("GitHub does not show the new commit yet.", "The work goes on when it does.", "soon")
    : undefined;
}
