import type { Candidate, Permission } from "../../candidate.ts";
import type { ChecklistEntry, ConditionName } from "../../checklist.ts";
import type { Config } from "../../config.ts";
import type { Facts, PullFacts } from "../../snapshot.ts";
import { codeList } from "../../words.ts";

/** All that the conditions are judged by. */
export interface Evidence extends Pick<
  Facts,
  "reviews" | "ci" | "rules" | "comparison" | "threads" | "lane"
> {
  now: number;
  config: Config;
  pull: PullFacts;
  candidate: Candidate;
  /** The approvals and the merge order that count for this candidate. */
  approvals: Permission[];
  /** Whether an auto-merge label counts for it. */
  autoMerge: boolean;
  /** Why the work behind it needs a person, whatever its verdict. */
  caution: string | undefined;
  /** Whether a job of WorkTrain's has looked, or tried to look, for weakened tests in this commit. */
  examined: boolean;
  /** When its base was last changed, or zero. */
  retargetedAt: number;
  /** When it last stopped being a draft, or zero. Many workflows start only then. */
  readyAt: number;
  /** It is the revert that WorkTrain opened when a merge broke something. */
  isRevert: boolean;
}

/** What would meet a condition. */
export type Remedy =
  | { kind: "wait"; next: string; soon?: boolean }
  | { kind: "person"; next: string; topic?: string }
  | { kind: "another review"; from: string[] }
  | { kind: "approval"; because: string }
  | { kind: "resolve conflict" }
  | { kind: "fix gates" }
  | { kind: "fix checks" }
  | { kind: "test" }
  | { kind: "update branch" }
  | { kind: "resolve threads"; findings: string[] };

export type Unmet = ChecklistEntry & { met: false; remedy: Remedy };
export type Condition = (ChecklistEntry & { met: true }) | Unmet;

export function met(name: ConditionName, reason: string): Condition {
  return { name, met: true, reason };
}

export function unmet(name: ConditionName, reason: string, remedy: Remedy): Condition {
  return { name, met: false, reason, remedy };
}

/**
 * A doubt that only a person's approval of this very change settles. `because` completes "It needs a person, because".
 * An approval from before `since` was given without knowing of it.
 */
export function unlessApproved(
  name: ConditionName,
  { approvals }: Evidence,
  because: string,
  since = -Infinity,
): Condition {
  const approvers = [...new Set(approvals.filter(({ at }) => at >= since).map(({ by }) => by))];
  return approvers.length > 0
    ? met(name, `Approved by ${codeList(approvers)}. That was needed because ${because}.`)
    : unmet(name, `It needs a person's approval, because ${because}.`, { kind: "approval", because });
}
