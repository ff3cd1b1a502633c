import type { Effect, EffectKind, Outcome } from "../effects.ts";
import type { Item, Job, Notice, Phase } from "../item.ts";
import type { FactName, Settings, Snapshot } from "../snapshot.ts";
import { codeBlock } from "../words.ts";

/** What one rule concludes: read a fact first, change something, or wait. */
export type Step = Need | Move | Wait;

export type Milestone = "needs_person" | "plan_ready" | "merged" | "graph_finished" | "budget_reached";

export interface Need {
  kind: "need";
  fact: FactName;
}

export interface Move {
  kind: "move";
  /** Goes into the item's history. Empty for a move that is only bookkeeping. */
  reason: string;
  /** The person who caused it. */
  by?: string;
  item?: Partial<Item>;
  job?: Job;
  /** Best-effort: the item goes on whether or not these succeed. */
  effects?: Effect[];
  /** Blocking: tried only while the newest decision still waits for it. */
  awaiting?: Effect;
  /** Lets blocking effects that failed be tried afresh. */
  revive?: boolean;
}

export interface Wait {
  kind: "wait";
  /** Absent for an item that WorkTrain has nothing to say about. */
  notice?: Notice;
  /** Whether only a person can end the wait. */
  person?: boolean;
  /** Whether to look again on a timer, because the issue itself will not show the change. */
  poll?: "soon" | "regularly";
  awaiting?: Effect;
}

export const RETRY = "remove and re-apply the label";

export function need(fact: FactName): Need {
  return { kind: "need", fact };
}

export function move(reason: string, phase: Phase, item: Partial<Item> = {}): Move {
  return { kind: "move", reason, item: { ...item, phase } };
}

export function poll(reason: string, next: string, when: Wait["poll"] = "regularly"): Wait {
  return { kind: "wait", notice: { reason, next }, poll: when };
}

export function ask(reason: string, next: string): Wait {
  return { kind: "wait", notice: { reason, next }, person: true };
}

export function block(notice: Notice, resume: Phase, head?: string): Move {
  return move(notice.reason, { name: "blocked", notice, resume, head });
}

/** Goes on with the repository's settings. A broken config never falls back to defaults. */
export function withSettings(s: Snapshot, then: (settings: Settings) => Step): Step {
  const { settings } = s.facts;
  if (!settings) return need("settings");
  if (settings.ok) return then(settings.value);
  const reason = `The configuration cannot be used:\n\n${codeBlock(settings.problems.join("\n"))}`;
  return {
    ...ask(reason, "Correct it on the default branch. WorkTrain then goes on by itself."),
    poll: "regularly",
  };
}

/** Goes on once GitHub has taken a write: stores it, waits for it, then passes on its outcome. */
export function afterWrite<K extends EffectKind>(
  s: Snapshot,
  write: { doing: string; effect: Effect<K> & { kind: K } },
  then: (outcome: Outcome<K>) => Step,
  otherwise?: (notice: Notice) => Step,
): Step {
  const { doing } = write;
  const effect = write.effect as Effect;
  const state = s.effects.find(({ key }) => key === effect.key);
  const error = codeBlock(state?.error ?? "");
  switch (state?.status) {
    case undefined:
    case "withdrawn":
      return { kind: "move", reason: `${doing}.`, awaiting: effect };
    case "pending": {
      const reason = state.error ? `${doing} has failed so far:\n\n${error}` : `${doing}.`;
      return { kind: "wait", notice: { reason, next: "WorkTrain keeps trying." }, awaiting: effect };
    }
    case "dead": {
      const notice = { reason: `${doing} failed:\n\n${error}`, next: `Remove the cause, then ${RETRY}.` };
      return otherwise ? otherwise(notice) : block(notice, s.item.phase);
    }
    case "done":
      return then(state.outcome as Outcome<K>);
  }
}

export function jobById(s: Snapshot, id: string): Job {
  const job = s.jobs.find((candidate) => candidate.id === id);
  if (!job) throw new Error(`Item #${s.item.number} refers to job ${id}, which is not stored.`);
  return job;
}

export function jobsOf(s: Snapshot, role: Job["work"]["role"]): Job[] {
  return s.jobs.filter((job) => job.round === s.item.round && job.work.role === role);
}
