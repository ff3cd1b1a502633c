import { resumed } from "../candidate.ts";
import { HELP, type Order } from "../commands.ts";
import { isActive, queued } from "../item.ts";
import { isTrigger } from "../labels.ts";
import type { Snapshot } from "../snapshot.ts";
import { dollars } from "../words.ts";
import { readRequest, subIssuesAt } from "./admit.ts";
import { isBusy, LATER, type Obeyed } from "./obeying.ts";
import { approvePlan, revisePlan } from "./plan.ts";
import { pullCommand } from "./pull-commands.ts";
import { cancel, resume, toTasks } from "./resume.ts";
import { interrupt, move, need, note, workOf, type Move } from "./step.ts";

export function carryOut(s: Snapshot, order: Order): Obeyed {
  const { command, by, id, replyTo } = order;
  // While a question is answered, what the item was waiting for is out of sight.
  const asking = workOf(s)?.role === "ask";
  switch (command.name) {
    case "invalid":
      return `${command.problem} \`/worktrain help\` lists the commands.`;
    case "help":
      return HELP;
    case "status":
      return note({ statusAsked: replyTo === undefined ? undefined : { id, replyTo } });
    case "cancel":
      return cancelWork(s, order);
    case "retry":
      return asking ? LATER : retry(s, order);
    case "budget":
      return setBudget(s, by, command.usd);
    case "approve":
      return asking ? LATER : approve(s, order, command.force);
    case "revise":
      return isBusy(s) ? LATER : revisePlan(s, by, command.note);
    case "ask": {
      if (isBusy(s)) return LATER;
      // Other items wait for as long as this one is in such a phase.
      if (s.item.phase.name === "verifying" || s.item.phase.name === "holding")
        return "Other merges are waiting for this item, so it starts no job now. Ask on another issue.";
      const work = {
        role: "ask",
        question: command.question,
        workflow: command.workflow,
        replyTo: replyTo ?? s.item.number,
        then: s.item.phase,
      } as const;
      return move(`${by} asked a question.`, queued(work));
    }
    case "take":
      return {
        ...note({}),
        reason: "The queue's rules chose this issue.",
        effects: [
          { kind: "labels", key: "take", number: s.item.number, add: ["worktrain:ready"], remove: [] },
        ],
      };
    case "review":
    case "fix":
    case "merge":
    case "override":
    case "merge-group":
    case "dequeued":
      return pullCommand(s, order, command);
  }
}

function cancelWork(s: Snapshot, { by, at }: Order): Obeyed {
  const { phase } = s.item;
  const work = workOf(s);
  const reason = `Cancelled by ${by}.`;
  const withdraws = { cause: "cancelled", at } as const;
  // Behind a question there may be work that would start by itself, and that is called off with it.
  if (work?.role === "ask" && !["waiting", "queued", "filing", "tasks"].includes(work.then.name))
    return { ...interrupt(s, reason, work.then), withdraws };
  if (phase.name === "verifying" || phase.name === "holding") {
    return move(reason, { name: "done", reason: `Merged. ${by} ended the checks that follow a merge.` });
  }
  const over = !isActive(phase.name === "stopping" ? phase.then : phase);
  if (!over) return cancel(s, { reason, by }, withdraws);
  // A pull request that is still open may have been approved since the work was stopped.
  return s.facts.pull?.state === "open" && s.item.candidate
    ? { ...note({}), reason, withdraws }
    : "There is nothing to cancel.";
}

function retry(s: Snapshot, { by, at }: Order): Obeyed {
  const { phase, request } = s.item;
  const reason = `${by} asked to go on.`;
  if (phase.name === "stopping" || phase.name === "opening") return LATER;
  if (phase.name === "holding")
    return { ...move(reason, { name: "verifying", sha: phase.sha, since: s.now }), revive: true };
  if (s.issue.mayHaveTasks && !s.facts.tasks) return need("tasks");
  const subIssues = subIssuesAt(s, at);
  if (phase.name === "tasks" && request) {
    const again = move(reason, { name: "filing" }, { request: { ...request, subIssues } });
    return { ...again, aside: toTasks(s, { name: "retry" }, by) };
  }
  if (phase.name !== "blocked" && phase.name !== "cancelled")
    return retryPull(s, reason) ?? "Nothing has stopped, so there is nothing to retry.";
  if (!request) return resume(s, phase, { reason, by });
  if (!s.issue.open || !s.issue.labels.some(isTrigger))
    return "Open the issue and apply its label. WorkTrain then goes on.";

  // Answers come as comments, so the task is read again. Text that a stranger has changed is not.
  if (!s.facts.task) return need("task");
  const { strangerEditedAt = -Infinity, ...now } = s.facts.task;
  const task = strangerEditedAt >= request.at ? { ...request.task, comments: now.comments } : now;
  const reread = readRequest({ by, at }, task, request.maturity);
  return resume(s, phase, {
    reason,
    by,
    item: { request: { ...request, task, options: reread.options, subIssues } },
  });
}

/** A push restarts a cancelled pull request without its permissions, and failed gates leave one waiting. */
function retryPull({ item: { phase, candidate } }: Snapshot, reason: string): Move | undefined {
  if (!candidate) return undefined;
  const item = { candidate: resumed(candidate) };
  if (phase.name === "pull" && candidate.gates?.results.some(({ passed }) => !passed))
    return move(reason, queued({ role: "test" }), item);
  const cancelled = candidate.withdrawn?.cause === "cancelled" && !candidate.withdrawn.resumed;
  return cancelled && isActive(phase) ? { ...note(item), reason } : undefined;
}

function setBudget(s: Snapshot, by: string, usd: number): Obeyed {
  const { family } = s.facts;
  if (!family) return need("family");
  if (family.level > 1) return `This task shares the budget of #${family.root}. Give the command there.`;
  return { ...note({ budgetUsd: usd }), reason: `${by} set the budget to ${dollars(usd)}.` };
}

function approve(s: Snapshot, order: Order, force: boolean): Obeyed {
  const { phase } = s.item;
  if (phase.name === "blocked" && phase.approve) return move(`${order.by} approved going on.`, phase.approve);
  if (phase.name === "approval") return approvePlan(s, order, force);
  return `Nothing is waiting for approval here.${s.item.pull ? " To merge, approve the pull request or comment `/worktrain merge`." : ""}`;
}
