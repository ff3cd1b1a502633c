import type { Config } from "../config.ts";
import type { Effect } from "../effects.ts";
import type { Review } from "../item.ts";
import { inert } from "../markdown.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { clip, plural, shortSha } from "../words.ts";
import { merge } from "./merge.ts";
import {
  afterWrite,
  block,
  jobById,
  jobsOf,
  move,
  need,
  poll,
  RETRY,
  withSettings,
  type Step,
} from "./step.ts";

/** Gets the pull request's head a verdict, publishes it, and acts on it. */
export function tendPull(s: Snapshot): Step {
  const { pull } = s.facts;
  if (!pull) return need("pull");
  const { review } = s.item;
  if (lagsOwnPush(s, pull)) {
    return poll("GitHub does not show the new commit yet.", "It is reviewed when it appears.", "soon");
  }
  if (review?.sha !== pull.head.sha) {
    return move(`${shortSha(pull.head.sha)} has no verdict.`, { name: "queued", work: { role: "review" } });
  }
  return publishVerdict(s, pull, review, () => withSettings(s, ({ config }) => act(s, config, pull, review)));
}

/** A pull request's head follows its branch with a delay. */
function lagsOwnPush({ item, jobs, now }: Snapshot, pull: PullFacts): boolean {
  const last = jobs.at(-1);
  const pushed = item.branch && last && last.work.role !== "review" && item.branch.head !== last.head;
  return !!pushed && pull.head.sha === last.head && now - (last.end?.at ?? 0) < 60_000;
}

function publishVerdict(s: Snapshot, pull: PullFacts, review: Review, then: () => Step): Step {
  const check: Effect<"check"> = {
    kind: "check",
    key: `check:${review.job}:verdict`,
    id: review.job,
    sha: review.sha,
    state: { kind: "verdict", review },
    url: jobById(s, review.job).run?.url,
  };
  const comment: Effect<"review"> = {
    kind: "review",
    key: `review:${review.job}`,
    pull: pull.number,
    review,
  };
  return afterWrite(s, { doing: "Publishing the check", effect: check }, () =>
    // The check carries the verdict, so a refused comment holds nothing up.
    afterWrite(s, { doing: "Posting the review", effect: comment }, then, then),
  );
}

function act(s: Snapshot, config: Config, pull: PullFacts, review: Review): Step {
  const { verdict, summary } = review.verdict;
  if (verdict === "clean") return merge(s, config, pull, review);

  const fix = { name: "queued", work: { role: "fix" } } as const;
  const stop = (why: string): Step =>
    block(
      {
        reason: `${why}\n\n${inert(clip(summary, 2000))}`,
        next: `Push a fix to #${pull.number}, merge it yourself, or ${RETRY} to let an agent fix it.`,
      },
      fix,
      pull.head.sha,
    );
  const passes = jobsOf(s, "fix").length;
  if (verdict === "blocking" && config.review.on_blocking === "escalate")
    return stop("The review is blocking.");
  if (review.repeated) return stop("The review found the same things twice running.");
  if (passes >= config.limits.fix_passes) {
    return stop(`The review still has findings after ${plural(passes, "fix pass", "fix passes")}.`);
  }
  return move(`The ${verdict} findings go to a fix.`, fix);
}
