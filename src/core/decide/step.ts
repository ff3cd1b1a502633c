import type { Candidate, WithdrawalCause } from "../candidate.ts";
import type { Order } from "../commands.ts";
import type { Effect, EffectKind, Outcome } from "../effects.ts";
import type { Item, Job, Lesson, Notice, Phase, Work } from "../item.ts";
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
  /** Ends the candidate's permissions: those given until `at`, or else all that there are now. */
  withdraws?: { cause: WithdrawalCause; at?: number | undefined };
  milestone?: Milestone;
  aside?: Aside;
}

/** What a decision stores beside its own item. */
export interface Aside {
  /** Issues that become this one's tasks, on the authority that it has. */
  adopt?: { numbers: number[]; by: string; at: number; root: number; level: number };
  /** An order that the item's tasks must follow too. */
  passOn?: { numbers: number[]; order: Order };
  lessons?: Lesson[];
}

export interface Wait {
  kind: "wait";
  /** Absent for an item that WorkTrain has nothing to say about. */
  notice?: Notice;
  /** Whether only a person can end the wait. */
  person?: boolean;
  /** People are called once for a topic, however its notice changes. With none, each new notice calls them. */
  topic?: string | undefined;
  /** Whether to look again on a timer, because the issue itself will not show the change. */
  poll?: "soon" | "regularly";
  awaiting?: Effect;
  /** Best-effort, and made only the first time that their keys come up. */
  once?: Effect[];
}

export const RETRY = "comment `/worktrain retry`";
export const MINUTE = 60_000;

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

export function block(notice: Notice, resume: Phase): Move {
  return move(notice.reason, { name: "blocked", notice, resume });
}

/** Waits for a person, whose action may show only on GitHub's side. */
export function askAndPoll(reason: string, next: string): Wait {
  return { ...ask(reason, next), poll: "regularly" };
}

export function note(item: Partial<Item>): Move {
  return { kind: "move", reason: "", item };
}

/** Goes on with the repository's settings. A broken config never falls back to defaults. */
export function withSettings(s: Snapshot, then: (settings: Settings) => Step): Step {
  const { settings } = s.facts;
  if (!settings) return need("settings");
  if (settings.ok) return then(settings.value);
  const reason = `The configuration cannot be used:\n\n${codeBlock(settings.problems.join("\n"))}`;
  return askAndPoll(reason, "Correct it on the default branch. WorkTrain then goes on by itself.");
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

/** Patience with what a write starts runs from the write, which an outage of the App can put off for hours. */
export function timeSinceWrite(s: Snapshot, key: string): number | undefined {
  const doneAt = s.effects.find((effect) => effect.key === key)?.doneAt;
  return doneAt === undefined ? undefined : s.now - doneAt;
}

export function jobById(s: Snapshot, id: string): Job {
  const job = s.jobs.find((candidate) => candidate.id === id);
  if (!job) throw new Error(`Item #${s.item.number} refers to job ${id}, which is not stored.`);
  return job;
}

/** An open pull request has one from the first look at it. */
export function candidateOf({ item }: Snapshot): Candidate {
  if (!item.candidate) throw new Error(`Item #${item.number} has a pull request, but no candidate.`);
  return item.candidate;
}

export function jobsOf(s: Snapshot, role: Job["work"]["role"]): Job[] {
  return s.jobs.filter((job) => job.round === s.item.round && job.work.role === role);
}

/** The work that the item is queued for, doing, or giving up. */
export function workOf(s: Snapshot): Work | undefined {
  const { phase } = s.item;
  return phase.name === "queued"
    ? phase.work
    : phase.name === "running" || phase.name === "stopping"
      ? jobById(s, phase.job).work
      : undefined;
}

/** A review or a test is of one candidate, so it is called off when that is replaced. */
export function isJudging(s: Snapshot): boolean {
  const role = workOf(s)?.role;
  return role === "review" || role === "test";
}

/** Leaves the present phase. A job that is running is first stopped and paid for. */
export function interrupt(s: Snapshot, reason: string, then: Phase, item?: Partial<Item>): Move {
  const { phase } = s.item;
  if (phase.name === "stopping") return move(reason, { ...phase, then }, item);
  return move(
    reason,
    phase.name === "running" ? { name: "stopping", job: phase.job, since: s.now, then } : then,
    item,
  );
}
