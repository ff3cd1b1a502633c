import type { Effect } from "../../effects.ts";
import type { Item } from "../../item.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { codeBlock } from "../../words.ts";
import { afterWrite, block, MINUTE, need, poll, RETRY, timeSinceWrite, type Step } from "../step.ts";

const JOINING_PATIENCE = 2 * MINUTE;
const QUEUE_PATIENCE = 12 * 60 * MINUTE;

/** Neither "accepted" nor "enqueued" means merged: only the pull request's own state does. */
export function enqueue(s: Snapshot, { number, head }: PullFacts): Step {
  if (s.effects.some(({ key, status }) => key.startsWith("dequeue:") && status === "pending"))
    return poll(`#${number} is leaving the merge queue.`, "It then joins it again.", "soon");
  const effect: Effect<"enqueue"> = { kind: "enqueue", key: enqueueKey(s), pull: number, sha: head.sha };
  return afterWrite(s, { doing: "Joining the merge queue", effect }, () => {
    const { enqueued } = s.facts;
    if (!enqueued) return need("enqueued");
    const age = timeSinceWrite(s, effect.key) ?? 0;
    if (enqueued.failure !== undefined) return unmerged(enqueued.failure);
    if (enqueued.absent && age > JOINING_PATIENCE) return dropped();
    if (age > QUEUE_PATIENCE) return unmerged("It has not merged in 12 hours.");
    return poll(`#${number} is in the merge queue.`, "The issue closes when it has merged.");
  });
}

function unmerged(why: string): Step {
  const reason = `The merge queue did not merge it:\n\n${codeBlock(why)}`;
  return block({ reason, next: `Remove the cause, then ${RETRY}.` }, { name: "pull" });
}

export function dropped(): Step {
  const next = `Read its checks there, then push a fix or ${RETRY}.`;
  return block({ reason: "The merge queue dropped the pull request.", next }, { name: "pull" });
}

export function enqueueKey({ item }: Snapshot): string {
  return `enqueue:${item.candidate?.head ?? ""}:${item.turn?.since ?? 0}`;
}

export function isEnqueued(s: Snapshot): boolean {
  return s.effects.some(({ key, tries }) => key === enqueueKey(s) && tries > 0);
}

/** GitHub merges what is in its queue whatever WorkTrain then decides, so an item that gives up its turn is taken out. */
export function leavingQueue(s: Snapshot, { pull, turn, phase }: Item): Effect[] {
  if (!pull || turn || phase.name === "done" || !isEnqueued(s)) return [];
  const joining = (timeSinceWrite(s, enqueueKey(s)) ?? 0) <= JOINING_PATIENCE;
  return [{ kind: "dequeue", key: `dequeue:${s.item.turn?.since ?? 0}`, pull: pull.number, joining }];
}
