import type { Role } from "./brief.ts";
import type { Item, Job, Notice, Phase, Review, Work } from "./item.ts";
import type { GateResult } from "./result.ts";
import type { Verdict } from "./verdict.ts";

export type Stage =
  | "not started"
  | "queued"
  | "planning"
  | "checking the result"
  | "investigating"
  | "coding"
  | "reviewing"
  | "fixing"
  | "publishing"
  | "stopping"
  | "waiting to merge"
  | "blocked"
  | "cancelled"
  | "done";

/** What the status comment says. */
export interface StatusView extends Notice {
  stage: Stage;
  notes: string[];
  pull: number | undefined;
  review: { sha: string; verdict: Verdict; findings: number; summary: string } | undefined;
  gates: GateResult[] | undefined;
  jobs: {
    id: string;
    role: Work["role"];
    url: string | undefined;
    summary: string;
    costUsd: number | undefined;
  }[];
  costUsd: number;
}

const RUNNING: Record<Role, Stage> = {
  code: "coding",
  review: "reviewing",
  fix: "fixing",
  plan: "planning",
  accept: "checking the result",
  ask: "investigating",
};

export function stageOf(phase: Phase): Stage {
  switch (phase.name) {
    case "idle":
      return "not started";
    case "running":
      return RUNNING[phase.brief.role];
    case "pushing":
    case "opening":
      return "publishing";
    case "pull":
      return "waiting to merge";
    case "queued":
    case "stopping":
    case "blocked":
    case "cancelled":
    case "done":
      return phase.name;
  }
}

export function spentUsd(jobs: readonly Job[]): number {
  return jobs.reduce((sum, job) => sum + (job.end?.costUsd ?? 0), 0);
}

export function statusView(item: Item, jobs: readonly Job[], notice: Notice): StatusView {
  return {
    ...notice,
    stage: stageOf(item.phase),
    notes: item.request?.notes ?? [],
    pull: item.pull?.number,
    review: item.review && reviewView(item.review),
    gates: jobs.findLast((job) => job.end?.gates)?.end?.gates,
    jobs: jobs.map(({ id, work, run, end }) => ({
      id,
      role: work.role,
      url: run?.url,
      summary: end?.summary ?? "running",
      costUsd: end?.costUsd,
    })),
    costUsd: spentUsd(jobs),
  };
}

function reviewView({ sha, verdict: { verdict, findings, summary } }: Review): StatusView["review"] {
  return { sha, verdict, findings: findings.length, summary };
}
