import { isPersonsPull, type Item, type Job, type JobEnd } from "../core/item.ts";
import { totalCost } from "../core/result.ts";
import type { Report, Totals } from "./schemas.ts";
import { iso } from "./views.ts";

export const DAY_MS = 24 * 60 * 60_000;

export interface ReportRecords {
  items: { repository: string; item: Item; updatedAt: number }[];
  jobs: { repository: string; job: Job }[];
}

/** Something that counts towards a day and a repository. */
type Fact = { repository: string; at: number } & (
  { kind: "merged"; minutes: number } | { kind: "unmerged" } | { kind: "job"; role: string; end: JobEnd }
);

/** The start of a report that covers `days` days in UTC, today included. */
export function reportStart(now: number, days: number): number {
  return (Math.floor(now / DAY_MS) - days + 1) * DAY_MS;
}

export function makeReport(records: ReportRecords, since: number, days: number): Report {
  const jobs = records.jobs.flatMap(({ repository, job: { work, end } }) =>
    end ? [{ kind: "job" as const, repository, at: end.at, role: work.role, end }] : [],
  );
  const facts = [...records.items.flatMap(outcomeOf), ...jobs].filter(({ at }) => at >= since);
  const day = (at: number): string => iso(at).slice(0, 10);
  const byDay = groupBy(facts, ({ at }) => day(at));
  return {
    since: iso(since),
    total: totals(facts),
    by_day: Array.from({ length: days }, (_, index) => day(since + index * DAY_MS)).map((name) => ({
      name,
      ...totals(byDay.get(name) ?? []),
    })),
    by_repository: [...groupBy(facts, ({ repository }) => repository)]
      .map(([name, own]) => ({ name, ...totals(own) }))
      .sort(dearestFirst),
    by_stage: costs(jobs.map(({ role, end }) => ({ name: role, usd: end.costUsd }))),
    by_model: costs(jobs.flatMap(({ end }) => modelCosts(end))),
  };
}

/** Only issues count: a person's pull request is reviewed, not delivered, and a parent is delivered by its tasks. */
function outcomeOf({ repository, item, updatedAt }: ReportRecords["items"][number]): Fact[] {
  const { request, mergedAt, graph } = item;
  if (!request || graph || isPersonsPull(item)) return [];
  if (mergedAt === undefined) return [{ kind: "unmerged", repository, at: updatedAt }];
  return [{ kind: "merged", repository, at: mergedAt, minutes: (mergedAt - request.at) / 60_000 }];
}

/** A job that vanished is charged its reservation, which no model reported. */
function modelCosts({ spend, costUsd }: JobEnd): { name: string; usd: number }[] {
  const unreported = round(costUsd - totalCost(spend));
  const reported = spend.map(({ model, usd }) => ({ name: model, usd }));
  return unreported > 0 ? [...reported, { name: "(not reported)", usd: unreported }] : reported;
}

function totals(facts: Fact[]): Totals {
  const minutes = facts.flatMap((fact) => (fact.kind === "merged" ? fact.minutes : []));
  const usd = facts.flatMap((fact) => (fact.kind === "job" ? fact.end.costUsd : []));
  const merged = minutes.length;
  const unmerged = facts.filter(({ kind }) => kind === "unmerged").length;
  return {
    merged,
    unmerged,
    success_rate: merged + unmerged > 0 ? round(merged / (merged + unmerged)) : null,
    median_minutes_to_merge: merged > 0 ? round(median(minutes)) : null,
    jobs: usd.length,
    cost_usd: round(sum(usd)),
  };
}

function costs(entries: { name: string; usd: number }[]): Report["by_stage"] {
  return [...groupBy(entries, ({ name }) => name)]
    .map(([name, own]) => ({ name, jobs: own.length, cost_usd: round(sum(own.map(({ usd }) => usd))) }))
    .sort(dearestFirst);
}

function dearestFirst(a: { cost_usd: number }, b: { cost_usd: number }): number {
  return b.cost_usd - a.cost_usd;
}

function groupBy<T>(values: T[], nameOf: (value: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const value of values) {
    const name = nameOf(value);
    const group = groups.get(name) ?? [];
    group.push(value);
    groups.set(name, group);
  }
  return groups;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted.slice(Math.floor((sorted.length - 1) / 2), Math.floor(sorted.length / 2) + 1);
  return sum(middle) / middle.length;
}

function round(value: number): number {
  return Number(value.toFixed(6));
}
