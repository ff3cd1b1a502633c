import type { Config } from "../config.ts";
import type { CheckState, Effect } from "../effects.ts";
import { isPersonsPull, queued } from "../item.ts";
import { route } from "../labels.ts";
import { inert } from "../markdown.ts";
import { foundTheSame, type Review } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { clip, code, plural, shortSha } from "../words.ts";
import { tries } from "./tries.ts";
import { jobCheck, waitingCheck } from "./check.ts";
import { merge } from "./merge.ts";
import { autoMerges, currentReview, waitForHead } from "./standing.ts";
import { afterWrite, block, jobById, move, need, note, poll, withSettings, type Step } from "./step.ts";

/** After one push has overtaken a review, the next review waits this long for more. */
const QUIET_MS = 4000;
export const MAX_INLINE_COMMENTS = 30;

/** Gets the pull request's head a verdict, publishes it, and acts on it. */
export function tendPull(s: Snapshot): Step {
  const { pull } = s.facts;
  if (!pull) return need("pull");
  const { override } = s.item;
  const lagging = waitForHead(s, pull);
  if (lagging) return lagging;
  return withSettings(s, ({ config }) => {
    if (override?.sha === pull.head.sha) {
      const state: CheckState = {
        kind: "passed",
        title: `Overridden by ${override.by}`,
        summary: `${override.by} passed this commit: ${inert(override.reason)}`,
      };
      const effect: Effect<"check"> = {
        kind: "check",
        key: `check:${override.id}`,
        id: override.id,
        sha: override.sha,
        state,
      };
      return afterWrite(s, { doing: "Publishing the check", effect }, () => mergeIfWanted(s, config, pull));
    }
    const review = currentReview(s, pull);
    return review
      ? publishVerdict(s, pull, review, () => act(s, config, pull, review))
      : startReview(s, config, pull);
  });
}

function startReview(s: Snapshot, config: Config, pull: PullFacts): Step {
  const { sha } = pull.head;
  const asked = s.item.pushed?.sha === sha || s.item.mergeAsked?.sha === sha;
  if (isPersonsPull(s.item) && !asked) {
    const tracked = s.jobs.length > 0;
    const draft = { reason: "The pull request is a draft.", next: "It is reviewed when it is ready." };
    if (pull.draft) return { kind: "wait", notice: tracked ? draft : undefined };
    if (config.review.pull_requests !== "all") {
      return tracked
        ? awaitRequest(sha, `\`review.pull_requests\` is ${code(config.review.pull_requests)}.`)
        : { kind: "wait" };
    }
    if (s.facts.authorTrusted === undefined) return need("authorTrusted");
    if (!s.facts.authorTrusted)
      return awaitRequest(
        sha,
        `${code(s.issue.author)} has no write access, so a review waits for a maintainer.`,
      );
  }
  const last = s.jobs.at(-1);
  if (last?.work.role === "review" && !last.end?.delivered && s.now - (s.item.head?.since ?? 0) < QUIET_MS) {
    return poll("Waiting for pushes to stop.", "The newest commit is then reviewed.", "soon");
  }
  return move(`${shortSha(sha)} has no verdict.`, queued({ role: "review" }));
}

function awaitRequest(sha: string, why: string): Step {
  const notice = {
    reason: `${shortSha(sha)} has not been reviewed. ${why}`,
    next: "Someone with write access can comment `/worktrain review`.",
  };
  return { kind: "wait", notice, once: [waitingCheck(sha, notice)] };
}

function publishVerdict(s: Snapshot, pull: PullFacts, review: Review, then: () => Step): Step {
  const { job } = review;
  const check = jobCheck(s, jobById(s, job), { kind: "verdict", review });
  const { commented = [] } = s.item;
  const fresh = review.verdict.findings
    .filter(({ id, anchor }) => anchor && !commented.includes(id))
    .map(({ id }) => id);
  const inline = fresh.slice(0, MAX_INLINE_COMMENTS);
  const comment: Effect<"review"> = {
    kind: "review",
    key: `review:${job}`,
    pull: pull.number,
    review,
    inline,
  };

  const tidy = (): Step => {
    const findings = review.fixed.map(({ id }) => id).filter((id) => commented.includes(id));
    if (fresh.length + findings.length === 0) return then();
    const effects: Effect[] =
      findings.length > 0
        ? [{ kind: "resolve-threads", key: `threads:${job}`, pull: pull.number, findings }]
        : [];
    // A finding that comes back after its thread was resolved gets a new one.
    return {
      ...note({ commented: [...commented.filter((id) => !findings.includes(id)), ...fresh] }),
      effects,
    };
  };
  return afterWrite(s, { doing: "Publishing the check", effect: check }, () =>
    // The check carries the verdict, so a refused comment holds nothing up.
    review.carriedFrom ? then() : afterWrite(s, { doing: "Posting the review", effect: comment }, tidy, then),
  );
}

function act(s: Snapshot, config: Config, pull: PullFacts, review: Review): Step {
  const { verdict, summary } = review.verdict;
  if (verdict === "clean" || (verdict === "minor" && s.item.mergeAsked?.sha === review.sha))
    return mergeIfWanted(s, config, pull);
  if (isPersonsPull(s.item)) {
    const override = verdict === "blocking" ? " A maintainer can also `/worktrain override <reason>`." : "";
    return {
      kind: "wait",
      notice: {
        reason: `The review is ${verdict}.`,
        next: `Push a fix, or comment \`/worktrain fix\`.${override}`,
      },
    };
  }

  const work = { role: "fix", cause: "findings" } as const;
  const { used, more } = tries(s, config, work);
  const accept = verdict === "blocking" ? "`/worktrain override <reason>`" : "`/worktrain merge`";
  const stop = (why: string): Step =>
    block(
      {
        reason: `${why}\n\n${inert(clip(summary, 2000))}`,
        next: `Push a fix to #${pull.number}, comment \`/worktrain fix\`, or accept it with ${accept}.`,
      },
      queued(work),
    );
  if (verdict === "blocking" && config.review.on_blocking === "escalate")
    return stop("The review is blocking.");
  if (used > 0 && foundTheSame(review)) return stop("The review found the same things twice running.");
  if (!more) return stop(`The review still has findings after ${plural(used, "fix pass", "fix passes")}.`);
  return move(`The ${verdict} findings go to a fix.`, queued(work));
}

/** A person's pull request is theirs to merge, unless a maintainer has asked. */
function mergeIfWanted(s: Snapshot, config: Config, pull: PullFacts): Step {
  if (route(s.issue.labels).autoMerge && !s.facts.labels) return need("labels");
  if (!isPersonsPull(s.item) || s.item.mergeAsked?.sha === pull.head.sha || autoMerges(s))
    return merge(s, config, pull);
  return {
    kind: "wait",
    notice: {
      reason: "The check has passed.",
      next: "Merge it when you are ready, or comment `/worktrain merge`.",
    },
  };
}
