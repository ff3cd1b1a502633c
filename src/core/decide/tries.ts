import type { Config } from "../config.ts";
import type { Work } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { jobsOf } from "./step.ts";

const MAX_CONFLICT_FIXES = 5;
const TRIES_PER_REQUEST = 2;

/** How many jobs of this kind have run, and whether another may start without a person. */
export function tries(s: Snapshot, { limits }: Config, work: Work): { used: number; more: boolean } {
  const { counter, limit } = limitOn(work, limits);
  const used = jobsOf(s, work.role).filter((job) => limitOn(job.work, limits).counter === counter).length;
  return { used, more: used < limit };
}

function limitOn(work: Work, limits: Config["limits"]): { counter: string; limit: number } {
  if (work.role !== "fix") return { counter: "attempts", limit: limits.attempts };
  switch (work.cause) {
    case "findings":
    case "ci":
      return { counter: "passes", limit: limits.fix_passes };
    case "conflict":
      return { counter: "conflicts", limit: MAX_CONFLICT_FIXES };
    case "person":
      return { counter: `request ${work.text}`, limit: TRIES_PER_REQUEST };
  }
}
