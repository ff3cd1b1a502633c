import type { Actor } from "./state.ts";

const HOUR_MS = 3_600_000;

/** GitHub's primary rate limit. */
export class RateLimits {
  /** Far above GitHub's 5,000, because a simulation packs hours of work into seconds. */
  perHour = 1_000_000;
  private readonly windows = new Map<string, { used: number; endsAt: number }>();

  constructor(private readonly now: () => number) {}

  exhausted(actor: Actor): boolean {
    return this.window(actor).used >= this.perHour;
  }

  spend(actor: Actor): void {
    this.window(actor).used++;
  }

  headers(actor: Actor): [string, string][] {
    const { used, endsAt } = this.window(actor);
    const values = {
      limit: this.perHour,
      used,
      remaining: Math.max(this.perHour - used, 0),
      reset: Math.ceil(endsAt / 1000),
    };
    return Object.entries(values).map(([name, value]) => [`x-ratelimit-${name}`, String(value)]);
  }

  /** All the tokens of one installation share an allowance. */
  private window(actor: Actor): { used: number; endsAt: number } {
    const key = `${actor.kind} ${("installation" in actor ? actor.installation : undefined)?.id ?? actor.user.id}`;
    const open = this.windows.get(key);
    const window = open && open.endsAt > this.now() ? open : { used: 0, endsAt: this.now() + HOUR_MS };
    this.windows.set(key, window);
    return window;
  }
}
