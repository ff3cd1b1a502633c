import { isFor, replaceCandidate, withdraw, type Candidate, type Permission } from "../candidate.ts";
import { LAPSE_CAUSES } from "../checklist.ts";
import { isPersonsPull } from "../item.ts";
import { route } from "../labels.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { code, shortSha } from "../words.ts";
import { isEnqueued } from "./merging/merge-queue.ts";
import { autoMergeLabel } from "./merging/permissions.ts";
import { isOpen } from "./orders.ts";
import { interrupt, isJudging, MINUTE, need, note, poll, type Need, type Step, type Wait } from "./step.ts";

// Keeps an item's candidate in step with its pull request.

/** Replaces the candidate when the pull request has another head or base. */
export function followPull(s: Snapshot, pull: PullFacts): Step | undefined {
  const { candidate: old, pushed, phase } = s.item;
  const next = { head: pull.head.sha, base: pull.base.ref };
  if (isFor(old, next)) return undefined;
  const seen = sighting(s, pull);
  if ("kind" in seen) return seen;

  const ownPush = pushed?.sha === next.head;
  const candidate = replaceCandidate(old, { ...next, seen }, ownPush ? pushed.tested : undefined);
  const retargeted = old !== undefined && old.base !== next.base;
  // Someone has changed what WorkTrain stopped at, so it takes another look.
  const stopped =
    (phase.name === "blocked" && !phase.forgotten) || (phase.name === "cancelled" && isPersonsPull(s.item));
  const restarts = isJudging(s) || (stopped && old !== undefined && (retargeted || !ownPush));
  const reason = retargeted
    ? `The pull request's base changed to ${code(next.base)}.`
    : `The pull request moved on to ${shortSha(next.head)}.`;
  // What was put in the merge queue is no longer the candidate, and giving up the turn takes it out.
  const item = isEnqueued(s) ? { candidate, turn: undefined } : { candidate };
  const step = restarts ? interrupt(s, reason, { name: "pull" }, item) : note(item);
  return retargeted ? { ...step, reason, withdraws: { cause: "retargeted" } } : step;
}

/** What is needed to tell, later, whether a command or a label came before this commit. */
function sighting(s: Snapshot, pull: PullFacts): Candidate["seen"] | Need {
  if (!s.item.candidate && s.issue.isPull && s.issue.author !== s.bot)
    return { at: pull.updatedAt, ids: [], estimated: true };
  const given = openPermissions(s);
  return "kind" in given ? given : { at: s.now, ids: given.map(({ id }) => id) };
}

/** The commands that have not been carried out, and the auto-merge label. */
function openPermissions(s: Snapshot): Permission[] | Need {
  const { orders, labels } = s.facts;
  if (!orders) return need("orders");
  if (route(s.issue.labels).autoMerge && !labels) return need("labels");
  const label = autoMergeLabel(labels);
  return [...orders.filter((order) => isOpen(s, order)), ...(label ? [label] : [])];
}

/** Completes a move that withdraws permissions. It also gives up the turn to merge, and with it the merge queue. */
export function withdrawingPermissions(s: Snapshot, step: Step): Step {
  if (step.kind !== "move" || !step.withdraws) return step;
  const { candidate } = { ...s.item, ...step.item };
  if (!candidate) return step;
  const open = openPermissions(s);
  if ("kind" in open) return open;
  if (!s.facts.reviews) return need("reviews");

  const { cause, at } = step.withdraws;
  const before = [...open, ...s.facts.reviews].filter((given) => at === undefined || given.at <= at);
  const cutoff = { at: at ?? s.now, ids: before.map(({ id }) => id) };
  return { ...step, item: { ...step.item, candidate: withdraw(candidate, cause, cutoff), turn: undefined } };
}

/**
 * A pull request can be closed and reopened, or pointed elsewhere and back, between two looks. Only its events
 * show that, so they are read before any permission is acted on.
 */
export function unseenInterruption(s: Snapshot, candidate: Candidate): Step | undefined {
  const { override, mergeOrder, withdrawn } = candidate;
  if (isPersonsPull(s.item) && !override && !mergeOrder && !route(s.issue.labels).autoMerge) return undefined;
  if (!s.facts.interruptions) return need("interruptions");
  // A retry undoes a later cancel but never a change of base, so one of any age must be recorded.
  const [missed] = s.facts.interruptions.flatMap(({ cause, at }) => {
    const isNews = at > (withdrawn?.at ?? 0) || (cause === "retargeted" && !candidate.retargeted);
    return cause !== "made ready" && isNews ? { cause, at } : [];
  });
  return (
    missed && {
      ...note({}),
      reason: `Earlier permissions are void: ${LAPSE_CAUSES[missed.cause]}.`,
      withdraws: missed,
    }
  );
}

/** A pull request's head follows its branch with a delay. */
export function waitForHead({ item: { pushed }, now }: Snapshot, { head }: PullFacts): Wait | undefined {
  return head.sha === pushed?.parent && now - pushed.at < MINUTE
    ? poll("GitHub does not show the new commit yet.", "The work goes on when it does.", "soon")
    : undefined;
}
