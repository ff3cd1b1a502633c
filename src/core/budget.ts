import type { Role } from "./brief.ts";
import type { Config } from "./config.ts";
import type { Family, QueueFacts } from "./snapshot.ts";

/** One job gets only part of an item's budget, so that a job that vanishes leaves enough for another. */
const SHARE: Record<Role, number> = { code: 0.5, fix: 0.3, review: 0.3, plan: 0.3, accept: 0.3, ask: 0.2 };
const LEAST_USEFUL_USD = 0.001;

export type Allowance = { kind: "granted"; usd: number } | { kind: "item spent" | "day spent" | "reserved" };

export function capOf(family: Family, budget: Config["budget"]): number {
  return family.budgetUsd ?? budget.issue_usd;
}

export function isSpent(family: Family, budget: Config["budget"]): boolean {
  return capOf(family, budget) - family.spentUsd < LEAST_USEFUL_USD;
}

/** What a job may spend. All of it is set aside first, so jobs that run together cannot overspend together. */
export function allowance(
  role: Role,
  budget: Config["budget"],
  family: Family,
  day: Pick<QueueFacts, "spentUsd" | "reservedUsd">,
): Allowance {
  if (isSpent(family, budget)) return { kind: "item spent" };
  const cap = capOf(family, budget);
  const [forItem, forDay] = [cap - family.spentUsd, budget.daily_usd - day.spentUsd];
  if (forDay < LEAST_USEFUL_USD) return { kind: "day spent" };

  // A task is sized like any one issue, however large its family's budget.
  const size = family.level > 1 && budget.issue_usd > 0 ? Math.min(cap, budget.issue_usd) : cap;
  const wanted = Math.min(forItem, forDay, size * SHARE[role]);
  const free = Math.min(forItem - family.reservedUsd, forDay - day.reservedUsd);
  // Running jobs usually hand most of their reservation back, so waiting beats a starved start.
  return free < wanted / 2 ? { kind: "reserved" } : { kind: "granted", usd: Math.min(wanted, free) };
}
