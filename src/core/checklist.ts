import type { Lapse } from "./candidate.ts";
import { code } from "./words.ts";

/** Every condition for a merge, in the order in which WorkTrain sees to them. */
export const CONDITION_TITLES = {
  review: "The review passes",
  requested: "A merge is wanted",
  ready: "Not a draft",
  conflicts: "No conflicts",
  gates: "The gates pass",
  checks: "CI passes",
  allowed: "WorkTrain may merge",
  objections: "No changes are requested",
  tests_kept: "No test is weakened",
  protected_paths: "No protected path is touched",
  read: "All of the code was read",
  criteria: "Every criterion was judged",
  approval: "Approved",
  branch_rules: "The branch's rules are met",
  turn: "Its turn to merge",
  landing: "Tested as it will land",
} as const;

export type ConditionName = keyof typeof CONDITION_TITLES;

export interface ChecklistEntry {
  name: ConditionName;
  met: boolean;
  /** Markdown, on one line. */
  reason: string;
}

/** Reading the rest takes many calls to GitHub, so it waits until the review passes and a merge is wanted. */
export function isPartial(checklist: readonly unknown[]): boolean {
  return checklist.length < Object.keys(CONDITION_TITLES).length;
}

export const REST_NOT_CHECKED = "The other conditions are checked once these are met.";

export const LAPSE_CAUSES: Record<Lapse["cause"], string> = {
  pushed: "the pull request has a new commit",
  retargeted: "the base branch was changed",
  cancelled: "the work was cancelled",
  closed: "the pull request was closed",
  forgotten: "WorkTrain has lost its record of this work",
  upgraded: "WorkTrain was upgraded, and the older version did not record which base it was for",
};

export function lapseText({ command, by, cause }: Lapse): string {
  return `The \`/worktrain ${command}\` from ${code(by)} no longer holds, because ${LAPSE_CAUSES[cause]}. Give it again if it is still meant.`;
}
