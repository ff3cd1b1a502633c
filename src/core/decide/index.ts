import type { Item, Notice, Phase } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { admit, adoptPull, usingUpLabels } from "./admit.ts";
import { waitForOthers } from "./blockers.ts";
import { closeStaleCheck } from "./check.ts";
import { withdrawingPermissions } from "./follow-pull.ts";
import { noticeForgottenWork } from "./forgotten.ts";
import { hold, verify } from "./merging/after-merge.ts";
import { isEnqueued, leavingQueue } from "./merging/merge-queue.ts";
import { obey } from "./orders.ts";
import { awaitApproval } from "./plan.ts";
import { present } from "./present.ts";
import { open, push } from "./publish.ts";
import { tendPull } from "./pull.ts";
import { awaitBudget, followPriority, startJob } from "./queue.ts";
import { followRun, stopRun } from "./run.ts";
import { ask, need, RETRY, workOf, type Move, type Need, type Step, type Wait } from "./step.ts";
import { fileTasks, followTasks } from "./tasks.ts";
import { withdrawal } from "./withdraw.ts";

/** A move, with the whole item as it then is, or the item's coming to rest. */
export interface Decision extends Partial<Omit<Move, "kind" | "item" | "effects">> {
  kind: "decision";
  item: Item;
  effects: NonNullable<Move["effects"]>;
  rest?: { notice: Notice | undefined; person: boolean; poll: Wait["poll"] };
}

/** The one place where WorkTrain chooses what to do. Call it until the item comes to rest. */
export function decide(s: Snapshot): Need | Decision {
  const chosen = withdrawal(s) ?? admit(s) ?? adoptPull(s) ?? noticeForgottenWork(s) ?? obey(s) ?? byPhase(s);
  const step = withTrueCheck(s, withdrawingPermissions(s, usingUpLabels(s, chosen)));
  switch (step.kind) {
    case "need":
      return step;
    case "move": {
      const moved = { ...s.item, title: s.issue.title, ...step.item };
      const item = keepsTurn(s, moved.phase) ? moved : { ...moved, turn: undefined };
      return {
        ...step,
        kind: "decision",
        item,
        effects: [...leavingQueue(s, item), ...(step.effects ?? [])],
      };
    }
    case "wait": {
      const rest = { notice: step.notice, person: step.person ?? false, poll: step.poll };
      return { kind: "decision", ...present(s, step), awaiting: step.awaiting, rest };
    }
  }
}

/** No item comes to rest with a check that passes for something other than its candidate. */
function withTrueCheck(s: Snapshot, step: Step): Step {
  const { pull, phase } = s.item;
  if (step.kind !== "wait" || step.awaiting || !pull || phase.name === "done") return step;
  // A review that is running has a check of its own, which is the newest.
  if (phase.name === "running" && workOf(s)?.role === "review") return step;
  if (!s.facts.pull) return need("pull");
  return s.facts.pull.state === "open" ? closeStaleCheck(s, s.facts.pull, step) : step;
}

/**
 * An item keeps its turn to merge through the test against its base, and through the review that follows an update.
 * One in a merge queue keeps it through a question, but not a review, whose verdict would come too late.
 */
function keepsTurn(s: Snapshot, phase: Phase): boolean {
  if (phase.name === "pull" || phase.name === "verifying") return true;
  const work = phase.name === "queued" ? phase.work : phase.name === "running" ? workOf(s) : undefined;
  return isEnqueued(s) ? work?.role === "ask" : work?.role === "review" || work?.role === "test";
}

function byPhase(s: Snapshot): Step {
  const { phase } = s.item;
  switch (phase.name) {
    case "idle":
      return { kind: "wait", notice: phase.notice };
    case "waiting":
      return waitForOthers(s, phase);
    case "queued":
      return followPriority(s) ?? startJob(s, phase.work);
    case "running":
      return followRun(s, phase);
    case "stopping":
      return stopRun(s, phase);
    case "approval":
      return awaitApproval(s);
    case "filing":
      return fileTasks(s);
    case "tasks":
      return followTasks(s);
    case "pushing":
      return push(s, phase);
    case "opening":
      return open(s, phase);
    case "pull":
      return tendPull(s);
    case "verifying":
      return verify(s, phase);
    case "holding":
      return hold(s, phase);
    case "blocked":
      return phase.paused ? awaitBudget(s, phase) : ask(phase.notice.reason, phase.notice.next);
    case "cancelled":
      return {
        kind: "wait",
        notice: {
          reason: phase.reason,
          next: `To go on, ${s.issue.isPull ? "push" : "apply the label anew"} or ${RETRY}.`,
        },
      };
    case "done":
      return {
        kind: "wait",
        notice:
          s.item.request || s.item.shown.status ? { reason: phase.reason, next: "Nothing." } : undefined,
      };
  }
}
