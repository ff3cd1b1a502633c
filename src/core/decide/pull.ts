import type { Candidate } from "../candidate.ts";
import type { Effect } from "../effects.ts";
import { isPersonsPull, queued } from "../item.ts";
import type { Review } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { code, shortSha } from "../words.ts";
import { publishResult, waitingCheck } from "./check.ts";
import { unseenInterruption, waitForHead } from "./follow-pull.ts";
import type { Proposal } from "./merging/conditions.ts";
import { merge } from "./merging/index.ts";
import { afterWrite, candidateOf, move, need, note, poll, withSettings, type Step } from "./step.ts";

/** After one push has overtaken a review, the next review waits this long for more. */
const QUIET_MS = 4000;
export const MAX_INLINE_COMMENTS = 30;

/** Gets the pull request's head a verdict, publishes it, and acts on it. */
export function tendPull(s: Snapshot): Step {
  const { pull } = s.facts;
  if (!pull) return need("pull");
  return (
    waitForHead(s, pull) ??
    withSettings(s, ({ config }) => {
      const candidate = candidateOf(s);
      const proposal = { config, pull, candidate };
      if (!candidate.review && !candidate.override) return startReview(s, proposal);
      return (
        unseenInterruption(s, candidate) ??
        publishResult(s, candidate, () => postFindings(s, pull, candidate, () => merge(s, proposal)))
      );
    })
  );
}

function startReview(s: Snapshot, { config, pull, candidate }: Proposal): Step {
  const { sha } = pull.head;
  const asked = s.item.pushed?.tested?.base === candidate.base && s.item.pushed.sha === sha;
  if (isPersonsPull(s.item) && !asked && !candidate.mergeOrder) {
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
  if (last?.work.role === "review" && !last.end?.delivered && s.now - candidate.seen.at < QUIET_MS) {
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

/** The check carries the verdict, so a refused comment holds nothing up. */
function postFindings(s: Snapshot, pull: PullFacts, { review, override }: Candidate, then: () => Step): Step {
  if (!review || review.carriedFrom || override) return then();
  const { commented = [] } = s.item;
  const fresh = review.verdict.findings
    .filter(({ id, anchor }) => anchor && !commented.includes(id))
    .map(({ id }) => id);
  const inline = fresh.slice(0, MAX_INLINE_COMMENTS);
  const effect: Effect<"review"> = {
    kind: "review",
    key: `review:${review.job}`,
    pull: pull.number,
    review,
    inline,
  };
  const posted = (): Step => updateThreads(s, pull, review, fresh) ?? then();
  return afterWrite(s, { doing: "Posting the review", effect }, posted, then);
}

/** Remembers the new threads, and resolves those of fixed findings. */
function updateThreads(s: Snapshot, pull: PullFacts, review: Review, fresh: string[]): Step | undefined {
  const { commented = [] } = s.item;
  const findings = review.fixed.map(({ id }) => id).filter((id) => commented.includes(id));
  if (fresh.length + findings.length === 0) return undefined;
  const effects: Effect[] =
    findings.length > 0
      ? [{ kind: "resolve-threads", key: `threads:${review.job}`, pull: pull.number, findings }]
      : [];
  // A finding that comes back after its thread was resolved gets a new one.
  return { ...note({ commented: [...commented.filter((id) => !findings.includes(id)), ...fresh] }), effects };
}
