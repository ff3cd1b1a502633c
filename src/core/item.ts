import type { CodingHandoff, ReviewVerdict } from "./artifacts.ts";
import type { Brief } from "./brief.ts";
import type { Maturity, Priority, WorkType } from "./labels.ts";
import type { GateResult, JobResult, Spend } from "./result.ts";

// These shapes are stored. Add optional fields freely; anything else needs a migration.

/** An issue that WorkTrain tracks. */
export interface Item {
  number: number;
  title: string;
  phase: Phase;
  /** Counts the times that the issue was taken up again after it was done. */
  round: number;
  request?: Request;
  /** The newest label event that has been judged, so that no label starts work twice. */
  seenLabelEvent: number;
  /** WorkTrain's own branch, and the last commit that WorkTrain put there. */
  branch?: { name: string; head: string };
  pull?: { number: number; base: string };
  handoff?: CodingHandoff;
  tested?: Tested;
  review?: Review;
  /** Why the last job failed, for the next one. */
  failure?: string;
  /** Digests of what people have been shown, so that nothing is posted twice. */
  shown: { status?: string; labels?: string };
}

/** Who asked for the work, and the task as it stood then. */
export interface Request {
  by: string;
  at: number;
  task: Task;
  maturity: Maturity;
  priority: Priority;
  type?: WorkType | undefined;
  notes: string[];
}

export interface Task {
  title: string;
  body: string;
  comments: { author: string; body: string }[];
}

export interface Tested {
  sha: string;
  gates: GateResult[];
}

/** A verdict belongs to the commit that was read. */
export interface Review {
  sha: string;
  job: string;
  verdict: ReviewVerdict;
  unread: NonNullable<JobResult["unread"]>;
  /** The fix before this review changed none of the findings. */
  repeated: boolean;
}

export type Work = { role: "code" } | { role: "review" } | { role: "fix" };

export interface Notice {
  reason: string;
  next: string;
}

export type Phase =
  | { name: "idle"; notice?: Notice; needsLabels?: boolean }
  | { name: "queued"; work: Work }
  | { name: "running"; job: string; brief: Brief }
  | { name: "stopping"; job: string; since: number; unstarted?: boolean; then: Phase }
  | { name: "pushing"; job: string; upload: Upload; then: Phase }
  | { name: "opening"; then: Phase }
  | { name: "pull" }
  | { name: "blocked"; notice: Notice; resume: Phase; head?: string | undefined }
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
}

/** One Actions run. Jobs are never deleted, so the limits that count them cannot be reset. */
export interface Job {
  id: string;
  round: number;
  work: Work;
  model: string;
  head: string;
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
}

export function newItem(number: number): Item {
  return { number, title: "", phase: { name: "idle" }, round: 1, seenLabelEvent: 0, shown: {} };
}

export function isActive({ name }: Phase): boolean {
  return name !== "idle" && name !== "cancelled" && name !== "done";
}

/** The time keeps ids apart even if the store is ever lost. */
export function jobId(number: number, position: number, now: number): string {
  return `${number}-${position}-${now.toString(36)}`;
}

/** Finds the item's number in any text that holds a job id, such as a run's name. */
export function issueOfJob(text: string): number | undefined {
  const match = /(?:^|\s)(\d{1,9})-\d+-[0-9a-z]+(?:\s|$)/.exec(text);
  return match ? Number(match[1]) : undefined;
}
