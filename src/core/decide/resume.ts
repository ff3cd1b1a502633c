import { resumed } from "../candidate.ts";
import type { Command } from "../commands.ts";
import { isPersonsPull, queued, WITHOUT_PULL, type Item, type Phase, type PhaseOf } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { interrupt, isJudging, move, need, workOf, type Aside, type Move, type Step } from "./step.ts";

interface Cause {
  reason: string;
  by?: string;
  item?: Partial<Item>;
}

/** Goes on from where the item stopped. It allows one more job, and resets no count. */
export function resume(
  s: Snapshot,
  phase: PhaseOf<"blocked" | "cancelled">,
  { reason, by, item }: Cause,
): Step {
  const { pull } = s.facts;
  const { candidate } = s.item;
  if (s.item.pull && !pull) return need("pull");
  if (phase.name === "blocked" && phase.forgotten && !s.item.pull) {
    // GitHub may not have listed a pull request that was opened just before the store was lost.
    if (!s.facts.openPull) return need("openPull");
    const { found } = s.facts.openPull;
    const adopted = found && { ...item, pull: { number: found.number }, branch: found.branch };
    if (adopted)
      return { ...move(reason, found.draft ? queued({ role: "code" }) : { name: "pull" }, adopted), by };
  }
  const abandoned = pull?.state === "closed" && !isPersonsPull(s.item);
  const next = abandoned
    ? move(reason, queued({ role: "code" }), { ...item, ...WITHOUT_PULL })
    : move(reason, phase.resume, { ...item, candidate: candidate && resumed(candidate) });
  return {
    ...next,
    by,
    revive: true,
    aside: phase.name === "cancelled" ? toTasks(s, { name: "retry" }, by) : undefined,
  };
}

export function cancel(
  s: Snapshot,
  { reason, by }: Cause,
  withdraws: Move["withdraws"] = { cause: "cancelled" },
): Move {
  const cancelled: Phase = { name: "cancelled", reason, resume: resumable(s) };
  return { ...interrupt(s, reason, cancelled), by, withdraws, aside: toTasks(s, { name: "cancel" }, by) };
}

/** Where the work would go on from, if it were stopped now. */
export function resumable(s: Snapshot): Phase {
  const { phase } = s.item;
  const work = workOf(s);
  if (phase.name === "stopping") return phase.then;
  if (work) return work.role === "ask" ? work.then : isJudging(s) ? { name: "pull" } : queued(work);
  return phase.name === "blocked" || phase.name === "cancelled" ? phase.resume : phase;
}

export function toTasks(
  { item, now }: Snapshot,
  command: Command,
  by = item.request?.by ?? "",
): Aside | undefined {
  const numbers = (item.graph ?? []).filter(({ stage }) => stage !== "done").map(({ number }) => number);
  const order = { id: `parent:${command.name}:${now}`, by, at: now, authorised: true, command };
  return numbers.length > 0 ? { passOn: { numbers, order } } : undefined;
}
