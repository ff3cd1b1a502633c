import { latestReview, type Candidate } from "./candidate.ts";
import { lapseText, type ChecklistEntry } from "./checklist.ts";
import {
  isPersonsPull,
  type GraphTask,
  type Item,
  type Job,
  type Notice,
  type Phase,
  type Work,
} from "./item.ts";
import { newerActionNeeded } from "./older-action.ts";
import type { Proof } from "./proof.ts";
import type { LeftToCi } from "./result.ts";
import type { GateResult } from "./gate-run.ts";
import type { Review } from "./review.ts";
import type { Verdict } from "./verdict.ts";

type Role = Work["role"];

const RUNNING = {
  plan: "planning",
  code: "coding",
  review: "reviewing",
  fix: "fixing",
  test: "testing the merge",
  accept: "checking the result",
  ask: "investigating",
} as const satisfies Record<Role, string>;

const AT_REST = {
  idle: "not started",
  waiting: "waiting",
  queued: "queued",
  stopping: "stopping",
  approval: "plan ready",
  filing: "publishing",
  tasks: "tasks under way",
  pushing: "publishing",
  opening: "publishing",
  pull: "in review",
  verifying: "verifying the merge",
  holding: "blocked",
  blocked: "blocked",
  cancelled: "cancelled",
  done: "done",
} as const satisfies Record<Exclude<Phase["name"], "running">, string>;

export const PHASES = ["running", ...Object.keys(AT_REST)] as Phase["name"][];

export type Stage = (typeof RUNNING)[Role] | (typeof AT_REST)[keyof typeof AT_REST];

/** What the status comment says. */
export interface StatusView extends Notice {
  stage: Stage;
  notes: string[];
  pull: number | undefined;
  review: { sha: string; verdict: Verdict; findings: number; summary: string } | undefined;
  override?: { sha: string; by: string; reason: string } | undefined;
  checklist?: ChecklistEntry[] | undefined;
  gates: GateResult[] | undefined;
  leftToCi?: LeftToCi[] | undefined;
  proof?: Proof | undefined;
  graph?: GraphTask[] | undefined;
  jobs: { id: string; role: Role; url: string | undefined; summary: string; costUsd: number | undefined }[];
  /** Shown to a later store that is older than this one, which would otherwise find nothing amiss. */
  forgottenAt?: number | undefined;
  /** With that of any tasks. */
  costUsd: number;
}

/** What WorkTrain's own pull request shows of its issue's status. */
export interface ChecklistView extends Notice {
  issue: number;
  checklist: ChecklistEntry[] | undefined;
}

export function stageOf(phase: Phase): Stage {
  if (phase.name !== "running") return AT_REST[phase.name];
  return RUNNING[phase.brief.testOnly ? "test" : phase.brief.role];
}

/** The review to show: that of the pull request, or the last check of a graph. */
export function reviewOf({ candidate, acceptance }: Item): Review | undefined {
  return latestReview(candidate) ?? acceptance;
}

/** An issue closes with its merge, which may yet fail its checks and be reverted. */
export function isUnderWay(stage: Stage): boolean {
  return stage !== "not started" && stage !== "cancelled" && stage !== "done";
}

export function spentUsd(jobs: readonly Job[]): number {
  return jobs.reduce((sum, job) => sum + (job.end?.costUsd ?? 0), 0);
}

export function totalSpentUsd({ graph = [] }: Item, jobs: readonly Job[]): number {
  return graph.reduce((sum, task) => sum + task.costUsd, spentUsd(jobs));
}

export function statusView(item: Item, jobs: readonly Job[], notice: Notice): StatusView {
  const { candidate, request, phase } = item;
  const review = reviewOf(item);
  const lapsed = phase.name === "done" ? [] : (candidate?.lapsed ?? []);
  // Only a job that made the change has tried its tests on the base.
  const proved = jobs.findLast(
    ({ work, end }) => end?.gates && (work.role === "code" || work.role === "fix"),
  );
  const gated = jobs.findLast(({ end }) => end?.gates)?.end;
  const ignored = jobs.findLast(({ end }) => end?.ignoredSettings)?.end?.ignoredSettings ?? [];
  return {
    ...notice,
    stage: stageOf(item.phase),
    notes: [
      ...(request?.notes ?? []),
      ...lapsed.map(lapseText),
      ...(ignored.length > 0 ? [newerActionNeeded(ignored)] : []),
    ],
    pull: isPersonsPull(item) ? undefined : item.pull?.number,
    review: review && reviewView(review),
    override: candidate && overrideView(candidate),
    checklist: candidate?.checklist,
    gates: gated?.gates,
    leftToCi: gated?.leftToCi,
    proof: proved?.end?.proof ?? item.pushed?.tested?.proof,
    graph: item.graph,
    forgottenAt: item.forgottenAt,
    jobs: jobs.map(({ id, work, run, end }) => ({
      id,
      role: work.role,
      url: run?.url,
      summary: end?.summary ?? "running",
      costUsd: end?.costUsd,
    })),
    costUsd: totalSpentUsd(item, jobs),
  };
}

export function reviewView({ sha, verdict: { verdict, findings, summary } }: Review): StatusView["review"] {
  return { sha, verdict, findings: findings.length, summary };
}

function overrideView({ head, override }: Candidate): StatusView["override"] {
  return override && { sha: head, by: override.by, reason: override.reason };
}
