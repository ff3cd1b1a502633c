import type { Role } from "./brief.ts";
import { isPersonsPull, type GraphTask, type Item, type Job, type Notice, type Phase } from "./item.ts";
import type { Proof } from "./proof.ts";
import type { GateResult } from "./result.ts";
import type { Review } from "./review.ts";
import type { Verdict } from "./verdict.ts";

const RUNNING = {
  plan: "planning",
  code: "coding",
  review: "reviewing",
  fix: "fixing",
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
  override?: Item["override"];
  gates: GateResult[] | undefined;
  proof?: Proof | undefined;
  graph?: GraphTask[] | undefined;
  jobs: { id: string; role: Role; url: string | undefined; summary: string; costUsd: number | undefined }[];
  /** With that of any tasks. */
  costUsd: number;
}

export function stageOf(phase: Phase): Stage {
  return phase.name === "running" ? RUNNING[phase.brief.role] : AT_REST[phase.name];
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
  const tested = jobs.findLast((job) => job.end?.gates)?.end;
  return {
    ...notice,
    stage: stageOf(item.phase),
    notes: item.request?.notes ?? [],
    pull: isPersonsPull(item) ? undefined : item.pull?.number,
    review: item.review && reviewView(item.review),
    override: item.override,
    gates: tested?.gates,
    proof: tested?.proof ?? item.proof,
    graph: item.graph,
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

function reviewView({ sha, verdict: { verdict, findings, summary } }: Review): StatusView["review"] {
  return { sha, verdict, findings: findings.length, summary };
}
