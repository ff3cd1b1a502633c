// GitHub keeps a check on a commit, but a verdict is about one pull request and one base branch.
// With no store, each check run's external id records whose verdict it carries.
import type { CheckState } from "../effects.ts";
import type { Notice } from "../item.ts";
import { code, digest, shortSha } from "../words.ts";
import type { Standing } from "./conclude.ts";
import type { TriggerOf } from "./trigger.ts";

/** A pull request, and the branch that it is to merge into. */
export interface Target {
  number: number;
  base: string;
}

/** What GitHub holds for one head commit. */
export interface CommitFacts {
  /** The `WorkTrain review` check runs, newest first. The newest is the one that counts. */
  checks: { externalId: string; passes: boolean }[];
  /** The open pull requests whose head it is. */
  pulls: Target[];
}

export interface CheckToWrite {
  externalId: string;
  state: CheckState;
}

type PullTrigger = TriggerOf<"pull">;

/** A branch's name may be long, and may hold any separator. */
function prefixOf({ number, base }: Target): string {
  return `pull:${number}:${digest(base)}:`;
}

function newestFor(target: Target, { checks }: CommitFacts): string | undefined {
  return checks.find(({ externalId }) => externalId.startsWith(prefixOf(target)))?.externalId;
}

/** Whether its own review passed for this base, even if the check was kept closed for another pull request. */
function hasPassed(target: Target, commit: CommitFacts): boolean {
  return newestFor(target, commit)?.startsWith(`${prefixOf(target)}passed:`) ?? false;
}

function isCurrent(target: Target, { pulls }: CommitFacts): boolean {
  return pulls.some(({ number, base }) => number === target.number && base === target.base);
}

function checkPasses({ checks }: CommitFacts): boolean {
  return checks[0]?.passes ?? false;
}

/** Whether the check passes, and not only because the commit passed for something else. */
export function passesFor(target: Target, commit: CommitFacts): boolean {
  return checkPasses(commit) && hasPassed(target, commit);
}

/** Whether the check passes, and does so for every open pull request that it would let merge. */
function passesForAll(commit: CommitFacts): boolean {
  return checkPasses(commit) && commit.pulls.every((pull) => hasPassed(pull, commit));
}

/** Closes a passing check while a review runs. A check that does not pass lets nothing merge, and is left. */
export function checkBeforeReview(
  trigger: PullTrigger,
  job: string,
  commit: CommitFacts,
): CheckToWrite | undefined {
  // An old run that is run again must not take away a pass that has been earned since.
  if (!checkPasses(commit) || (!isCurrent(trigger, commit) && passesForAll(commit))) return undefined;
  const notice = {
    reason: `${shortSha(trigger.head)} passed earlier, and needs a new review as #${trigger.number} into ${code(trigger.base)}.`,
    next: "Wait for that review.",
  };
  return { externalId: idOf(trigger, "unpassed", `${job}:closed`, commit), state: { kind: "none", notice } };
}

/** A passing review is held back while another open pull request with this head has not passed. */
export function withOtherPulls(trigger: PullTrigger, own: Standing, commit: CommitFacts): Standing {
  const waiting = commit.pulls.filter((pull) => pull.number !== trigger.number && !hasPassed(pull, commit));
  if (own.stage !== "done" || waiting.length === 0) return own;
  const names = waiting.map(({ number, base }) => `#${number} into ${code(base)}`).join(", ");
  const notice: Notice = {
    reason: `${own.notice.reason} The check stays closed, because the same commit has not passed as ${names}.`,
    next: "The check opens when each of those passes. Or close them, then re-run the failed jobs of this run.",
  };
  return { ...own, stage: "blocked", notice };
}

/** The check that a run's outcome calls for, or nothing if GitHub shows the right one already. */
export function checkAfterReview(
  trigger: PullTrigger,
  { job, own }: { job: string; own: Standing },
  commit: CommitFacts,
): CheckToWrite | undefined {
  const { review, notice, stage } = withOtherPulls(trigger, own, commit);
  // The pull request was closed, has another base, or has left the commit to others.
  // Then this run leaves the check alone, unless there is none or it passes when it should not.
  const isOutdated = stage === "cancelled" || (commit.pulls.length > 0 && !isCurrent(trigger, commit));
  if (isOutdated && commit.checks.length > 0 && (!checkPasses(commit) || passesForAll(commit)))
    return undefined;

  const isHeldBack = stage !== own.stage;
  const state: CheckState = review && !isHeldBack ? { kind: "verdict", review } : { kind: "none", notice };
  const externalId = idOf(
    trigger,
    own.stage === "done" ? "passed" : "unpassed",
    `${job}:${state.kind}`,
    commit,
  );
  // Another pull request's check may have come since. It needs no answer unless it opened or closed the commit.
  const isWritten = withoutCount(newestFor(trigger, commit) ?? "") === withoutCount(externalId);
  return isWritten && checkPasses(commit) === (stage === "done") ? undefined : { externalId, state };
}

/** A finished check is never changed, so the count makes a new one where a job has to say the same again. */
function idOf(target: Target, own: "passed" | "unpassed", what: string, { checks }: CommitFacts): string {
  return `${prefixOf(target)}${own}:${what}:${checks.length}`;
}

function withoutCount(externalId: string): string {
  return externalId.replace(/:\d+$/, "");
}
