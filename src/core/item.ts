import type { CodingHandoff, Diagnosis, DiscoveryHandoff, ShapingHandoff } from "./artifacts.ts";
import type { Brief } from "./brief.ts";
import type { Candidate, Tested } from "./candidate.ts";
import type { IssueOptions } from "./issue-options.ts";
import type { Maturity, Priority, WorkType } from "./labels.ts";
import type { Proof } from "./proof.ts";
import type { GateResult, GateRun } from "./gate-run.ts";
import type { LeftToCi, Spend } from "./result.ts";
import type { Review } from "./review.ts";
import type { Stage } from "./status.ts";

// These shapes are stored. Add optional fields freely; anything else needs a migration.

/** An issue or a person's pull request. WorkTrain's own pull request belongs to its issue's item. */
export interface Item {
  number: number;
  title: string;
  phase: Phase;
  /** Counts the times that the issue was taken up again after it was done. */
  round: number;
  request?: Request;
  /** The newest label event that has been judged, so that no label starts work twice. */
  seenLabelEvent: number;
  /** The orders that have been carried out, each with the time that it was given. */
  handled?: Record<string, number>;
  /** The last person to give a command. */
  commandedBy?: string;
  /** When a command last asked for a job. With no `request`, it vouches for the text as it then stood. */
  askedAt?: number;
  /** Set by `/worktrain budget` or by approving a plan with tasks. It covers the item's tasks too. */
  budgetUsd?: number;

  discovery?: DiscoveryHandoff;
  plan?: Plan;
  graph?: GraphTask[];
  /** The last check of a finished graph. */
  acceptance?: Review;

  /** WorkTrain's own branch, and the last commit that WorkTrain put there. */
  branch?: { name: string; head: string };
  handoff?: CodingHandoff;
  /** Why the last job failed, for the next one. */
  failure?: string;
  diagnosis?: Diagnosis;
  /** Kept only if the work merges. */
  lessons?: Lesson[];
  /** Why this change may not merge without a person, whatever its verdict. */
  caution?: string;

  pull?: { number: number };
  candidate?: Candidate;
  /** The last commit that WorkTrain pushed, and the one that it replaced. Unfinished work is not `tested`. */
  pushed?: { sha: string; parent: string; at: number; tested?: Tested | undefined };
  /** Findings that have an inline comment already. */
  commented?: string[];
  mergedAt?: number;
  /** The commit that the merge made, and when that was seen. */
  landed?: { sha: string | undefined; at: number; base?: string };
  /** Set while this item has its base branch's turn to merge. */
  turn?: { base: string; since: number };

  /** Digests of what people have been shown, so that nothing is posted twice. */
  shown: { status?: string; labels?: string; checklist?: string | undefined };
  /** When a status comment that showed work which the store lacks was last edited. That has been dealt with. */
  forgottenAt?: number;
  statusAsked?: { id: string; replyTo: number };
}

/** Who asked for the work, and the task as it stood then. */
export interface Request {
  by: string;
  at: number;
  task: Task;
  options: IssueOptions;
  maturity: Maturity;
  priority: Priority;
  type?: WorkType | undefined;
  notes: string[];
  /** The sub-issues that were there, and so were asked for too. */
  subIssues?: number[] | undefined;
}

export interface Task {
  title: string;
  body: string;
  comments: { author: string; body: string }[];
}

export interface Plan {
  version: number;
  at: number;
  handoff: ShapingHandoff;
  /** For a plan with tasks, the total budget that it asks for. */
  asksUsd?: number | undefined;
  approvedBy?: string;
}

export interface GraphTask {
  number: number;
  title: string;
  dependsOn: number[];
  stage: Stage;
  costUsd: number;
  followUps: string[];
}

export interface Lesson {
  title: string;
  text: string;
}

export type Work =
  | { role: "code" | "accept" }
  /** Runs the gates on the head merged with its base. No model takes part. */
  | { role: "test" }
  | { role: "plan"; note?: string; returned?: boolean }
  | { role: "review"; asked?: "delta" | "full" }
  | { role: "fix"; cause: "findings" | "conflict" }
  | { role: "fix"; cause: "person" | "ci"; text: string }
  | { role: "ask"; question: string; workflow?: string | undefined; replyTo: number; then: Phase };

export type WorkOf<Role extends Work["role"]> = Work & { role: Role };

export interface Notice {
  reason: string;
  next: string;
}

export type Phase =
  | { name: "idle"; notice?: Notice; needsLabels?: boolean }
  | { name: "waiting"; then: Phase }
  | { name: "queued"; work: Work }
  | { name: "running"; job: string; brief: Brief }
  | { name: "stopping"; job: string; since: number; unstarted?: boolean; then: Phase }
  | { name: "approval" }
  | { name: "filing" }
  | { name: "tasks" }
  | { name: "pushing"; job: string; upload: Upload; then: Phase }
  | { name: "opening"; then: Phase }
  | { name: "pull" }
  | { name: "verifying"; sha: string; since: number }
  | { name: "holding"; sha: string; notice: Notice; revert?: number }
  /** `approve` is where `/worktrain approve` leads. `paused` ends by itself when there is budget again. `forgotten` is not ended by a push. */
  | { name: "blocked"; notice: Notice; resume: Phase; approve?: Phase; paused?: boolean; forgotten?: boolean }
  | { name: "cancelled"; reason: string; resume: Phase }
  | { name: "done"; reason: string };

export type PhaseOf<Name extends Phase["name"]> = Extract<Phase, { name: Name }>;

/** A job's change, which stays in its artifact until it is pushed. */
export interface Upload {
  artifactId: number;
  title: string;
  /** Whether the work is complete and passed its gates. */
  finished: boolean;
  protectedPaths: string[];
  proof?: Proof | undefined;
}

/** One Actions run. Jobs are never deleted, so the limits that count them cannot be reset. */
export interface Job {
  id: string;
  round: number;
  work: Work;
  model: string;
  head: string;
  /** The branch that the change is judged against. */
  base: string;
  reservedUsd: number;
  startedAt: number;
  run?: { id: number; url: string };
  end?: JobEnd;
}

export interface JobEnd {
  at: number;
  summary: string;
  costUsd: number;
  spend: Spend[];
  artifactId?: number;
  gates?: GateResult[];
  leftToCi?: LeftToCi[] | undefined;
  /** Runs of the gates that a later job need not make again. */
  reusableRuns?: GateRun[] | undefined;
  /** Config keys that the job's Action was too old to read. */
  ignoredSettings?: string[] | undefined;
  proof?: Proof;
  /** For a test: each gate that failed also fails on the base alone. */
  baseFailed?: boolean | undefined;
  /** Whether the job gave what it was started for. */
  delivered?: boolean;
}

export function newItem(number: number): Item {
  return { number, title: "", phase: { name: "idle" }, round: 1, seenLabelEvent: 0, shown: {} };
}

/** What an item forgets when it lets its pull request go. */
export const WITHOUT_PULL = {
  pull: undefined,
  candidate: undefined,
  commented: undefined,
} satisfies Partial<Item>;

export function isActive({ name }: Phase): boolean {
  return name !== "idle" && name !== "cancelled" && name !== "done";
}

export function isPersonsPull({ pull, number }: Item): boolean {
  return pull?.number === number;
}

export function queued(work: Work): PhaseOf<"queued"> {
  return { name: "queued", work };
}

/** The time keeps ids apart even if the store is ever lost. */
export function jobId(number: number, position: number, now: number): string {
  return `${number}-${position}-${now.toString(36)}`;
}

export function issueOfBranch(branch: string): number | undefined {
  const match = /^worktrain\/(\d{1,9})-/.exec(branch);
  return match ? Number(match[1]) : undefined;
}

/** Finds the item's number in any text that holds a job id, such as a run's name. */
export function issueOfJob(text: string): number | undefined {
  const match = /(?:^|\s)(\d{1,9})-\d+-[0-9a-z]+(?:\s|$)/.exec(text);
  return match ? Number(match[1]) : undefined;
}
