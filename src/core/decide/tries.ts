import type { Config } from "../config.ts";
import type { Work } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { jobsOf } from "./step.ts";

const MAX_CONFLICT_FIXES = 5;
const TRIES_PER_REQUEST = 2;

/** How many jobs of this kind have run, and whether another may start without a person. */
export function tries(s: Snapshot, { limits }: Config, work: Work): { used: number; more: boolean } {
  const alike = jobsOf(s, work.role).filter(({ work: other }) => {
    if (other.role !== "fix" || work.role !== "fix") return true;
    return (
      other.cause === work.cause &&
      (other.cause !== "person" || JSON.stringify(other) === JSON.stringify(work))
    );
  });
  const fixLimit = {
    findings: limits.fix_passes,
    ci: limits.fix_passes,
    conflict: MAX_CONFLICT_FIXES,
    person: TRIES_PER_REQUEST,
  };
  return {
    used: alike.length,
    more: alike.length < (work.role === "fix" ? fixLimit[work.cause] : limits.attempts),
  };
}
