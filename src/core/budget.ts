import type { Role } from "./brief.ts";

/** One job gets only part of the item's budget, so that a job that vanishes leaves enough for another. */
const SHARE: Record<Role, number> = { code: 0.5, fix: 0.3, review: 0.3, plan: 0.3, accept: 0.3, ask: 0.2 };
const LEAST_USEFUL_USD = 0.001;

export interface Funds {
  itemCapUsd: number;
  itemSpentUsd: number;
  dailyCapUsd: number;
  dailySpentUsd: number;
  dailyReservedUsd: number;
}

export type Allowance =
  | { kind: "granted"; usd: number }
  | { kind: "item spent" }
  | { kind: "day spent" }
  | { kind: "day reserved" };

export function allowance(role: Role, funds: Funds): Allowance {
  const item = funds.itemCapUsd - funds.itemSpentUsd;
  const day = funds.dailyCapUsd - funds.dailySpentUsd;
  if (item < LEAST_USEFUL_USD) return { kind: "item spent" };
  if (day < LEAST_USEFUL_USD) return { kind: "day spent" };
  const usd = Math.min(item, day, funds.itemCapUsd * SHARE[role]);
  // Running jobs usually hand most of their reservation back, so waiting beats a starved start.
  return day - funds.dailyReservedUsd < usd ? { kind: "day reserved" } : { kind: "granted", usd };
}
