import { Cron } from "croner";

export interface Timing {
  cron: string;
  timezone: string;
}

function cronOf({ cron, timezone }: Timing): Cron {
  return new Cron(cron, { timezone, mode: "5-part" });
}

export function isValidTiming(timing: Timing): boolean {
  try {
    return cronOf(timing).nextRun(new Date(0)) !== null;
  } catch {
    return false;
  }
}

/** The first time after the last run, if that has come. However many were missed, that is one run. */
export function dueSince(timing: Timing, ranAt: number, now: number): number | undefined {
  const next = cronOf(timing).nextRun(new Date(ranAt))?.getTime();
  return next !== undefined && next <= now ? next : undefined;
}
