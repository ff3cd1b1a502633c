import { CONDITION_TITLES } from "../core/checklist.ts";
import type { Decision } from "../core/decide/index.ts";
import { isPersonsPull, type Item, type Job } from "../core/item.ts";
import { reviewOf, stageOf, statusView, totalSpentUsd, type Stage } from "../core/status.ts";
import type { ItemDetail, ItemView, JobView } from "./schemas.ts";

export interface ItemRecord {
  repository: string;
  item: Item;
  rest: Decision["rest"];
  /** Of its own jobs. */
  costUsd: number;
  updatedAt: number;
}

export interface EventRecord {
  at: number;
  reason: string;
  actor: string | null;
}

const GROUPS: Record<Stage, ItemView["group"]> = {
  "not started": "waiting",
  waiting: "waiting",
  queued: "waiting",
  planning: "planning",
  "plan ready": "planning",
  investigating: "planning",
  coding: "coding",
  fixing: "coding",
  publishing: "coding",
  stopping: "coding",
  "tasks under way": "coding",
  reviewing: "review",
  "in review": "review",
  "testing the merge": "review",
  "checking the result": "review",
  "verifying the merge": "review",
  blocked: "blocked",
  cancelled: "finished",
  done: "finished",
};

export function iso(ms: number): string {
  return new Date(ms).toISOString();
}

/** GitHub's pages, from its API's address: on github.com, on ghe.com and on Enterprise Server. */
export function webOrigin(apiUrl: string): string {
  return apiUrl.endsWith("/api/v3") ? apiUrl.slice(0, -"/api/v3".length) : apiUrl.replace("://api.", "://");
}

export function itemView({ repository, item, rest, costUsd, updatedAt }: ItemRecord, web: string): ItemView {
  const { number, title, request, pull, graph = [] } = item;
  const stage = stageOf(item.phase);
  const isPull = isPersonsPull(item);
  return {
    repository,
    number,
    kind: isPull ? "pull request" : "issue",
    title,
    url: `${web}/${repository}/${isPull ? "pull" : "issues"}/${number}`,
    stage,
    group: GROUPS[stage],
    needs_person: rest?.person ?? false,
    reason: rest?.notice?.reason ?? null,
    next: rest?.notice?.next ?? null,
    priority: request?.priority ?? null,
    requested_by: request?.by ?? null,
    pull: pull ? { number: pull.number, url: `${web}/${repository}/pull/${pull.number}` } : null,
    verdict: reviewOf(item)?.verdict.verdict ?? null,
    tasks: graph.map((task) => ({
      number: task.number,
      title: task.title,
      stage: task.stage,
      depends_on: task.dependsOn,
      cost_usd: task.costUsd,
    })),
    cost_usd: costUsd + totalSpentUsd(item, []),
    updated_at: iso(updatedAt),
  };
}

export function itemDetail(
  record: ItemRecord,
  history: { jobs: Job[]; events: EventRecord[] },
  web: string,
): ItemDetail {
  const { plan, candidate } = record.item;
  const review = reviewOf(record.item);
  const { notes, gates = [], proof = null } = statusView(record.item, history.jobs, { reason: "", next: "" });
  return {
    ...itemView(record, web),
    notes,
    events: history.events.map(({ at, reason, actor }) => ({ at: iso(at), reason, actor })),
    jobs: history.jobs.map(jobView),
    plan: plan ? { ...plan.handoff, version: plan.version, approved_by: plan.approvedBy ?? null } : null,
    review: review ? { ...review.verdict, sha: review.sha } : null,
    checklist: (candidate?.checklist ?? []).map((entry) => ({
      ...entry,
      title: CONDITION_TITLES[entry.name],
    })),
    gates,
    proof,
  };
}

function jobView({ id, work, model, run, startedAt, end }: Job): JobView {
  return {
    id,
    role: work.role,
    model,
    url: run?.url ?? null,
    started_at: iso(startedAt),
    ended_at: end ? iso(end.at) : null,
    summary: end?.summary ?? "running",
    cost_usd: end?.costUsd ?? 0,
    has_transcript: end?.artifactId !== undefined,
  };
}
