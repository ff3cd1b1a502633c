import type { Brief } from "../core/brief.ts";
import { costOf, type Prices, type Usage } from "../core/prices.ts";
import { totalCost, type Spend } from "../core/result.ts";
import { dollars, plural } from "../core/words.ts";
import { Halt } from "./halt.ts";

/** Counts what one job uses, across all of its steps, and ends it at a limit. */
export class Meter {
  /** Aborts, with a `Halt`, when time is up or the job is cancelled. */
  readonly signal: AbortSignal;
  readonly spend: Spend[] = [];
  private turns = 0;
  private turnLimit: number;

  constructor(
    private readonly limits: Brief["limits"],
    cancelled: AbortSignal,
    private readonly prices?: Prices,
  ) {
    this.turnLimit = limits.turns;
    const controller = new AbortController();
    const timeUp = new Halt("time", `The job reached its limit of ${plural(limits.minutes, "minute")}.`);
    setTimeout(() => controller.abort(timeUp), limits.minutes * 60_000).unref();
    const cancel = (): void => controller.abort(new Halt("cancelled", "The run was told to stop."));
    if (cancelled.aborted) cancel();
    cancelled.addEventListener("abort", cancel);
    this.signal = controller.signal;
  }

  /** Exactly this many more turns, with the money and time that are left. */
  allowTurns(count: number): void {
    this.turnLimit = this.turns + count;
  }

  beforeTurn(): void {
    if (this.turns >= this.turnLimit) {
      throw new Halt("turns", `The job reached its limit of ${plural(this.turnLimit, "turn")}.`);
    }
    this.turns++;
  }

  beforeCall(): void {
    this.signal.throwIfAborted();
    if (totalCost(this.spend) >= this.limits.usd) {
      throw new Halt("budget", `The job spent its allowance of ${dollars(this.limits.usd)}.`);
    }
  }

  record(model: string, passes: readonly Usage[]): void {
    if (passes.length === 0) return;
    let spend = this.spend.find((entry) => entry.model === model);
    if (!spend) {
      spend = { model, calls: 0, usage: { input: 0, output: 0, cacheRead: 0, cacheWrite: 0 }, usd: 0 };
      this.spend.push(spend);
    }
    spend.calls++;
    for (const usage of passes) {
      spend.usd += costOf(model, usage, this.prices);
      for (const kind of ["input", "output", "cacheRead", "cacheWrite"] as const)
        spend.usage[kind] += usage[kind];
    }
  }
}
