import type { Candidate } from "../../candidate.ts";
import type { Config } from "../../config.ts";
import { isPersonsPull } from "../../item.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { need, type Need } from "../step.ts";
import { testsOf } from "../tries.ts";
import { branchRulesAreMet, isItsTurn, isReady, mergingIsAllowed, noConflicts } from "./branch-conditions.ts";
import type { Condition, Evidence } from "./condition.ts";
import { approvalsOf, autoMergeLabel, labelStanding } from "./permissions.ts";
import {
  codeWasRead,
  criteriaWereJudged,
  isApproved,
  noObjections,
  noProtectedPaths,
  testsAreKept,
} from "./review-conditions.ts";
import { checksPass, gatesPass, testedAsItWillLand } from "./test-conditions.ts";

/** A pull request whose head and base are those of its item's candidate. */
export interface Proposal {
  config: Config;
  pull: PullFacts;
  candidate: Candidate;
}

/**
 * The merge rule, for a pull request whose review passes and whose merge is wanted. WorkTrain sees to the first
 * condition that is not met. So nobody is asked to approve what is about to be fixed, and the test against the
 * newest base comes last, when it is least likely to go out of date.
 */
export const CONDITIONS: readonly ((evidence: Evidence) => Condition)[] = [
  isReady,
  noConflicts,
  gatesPass,
  checksPass,
  mergingIsAllowed,
  noObjections,
  testsAreKept,
  noProtectedPaths,
  codeWasRead,
  criteriaWereJudged,
  isApproved,
  branchRulesAreMet,
  isItsTurn,
  testedAsItWillLand,
];

export function gatherEvidence(s: Snapshot, { config, pull, candidate }: Proposal): Evidence | Need {
  const { reviews, rules, ci, lane, comparison, labels, interruptions = [] } = s.facts;
  if (!reviews) return need("reviews");
  if (!rules) return need("rules");
  if (!ci) return need("ci");
  const threads = rules.resolvedThreads ? s.facts.threads : [];
  if (!threads) return need("threads");
  if (!lane) return need("lane");
  if (!comparison) return need("comparison");
  return {
    ...{ now: s.now, config, pull, candidate, reviews, rules, ci, threads, lane, comparison },
    approvals: approvalsOf(candidate, reviews),
    autoMerge: labelStanding(candidate, pull, autoMergeLabel(labels)) === "counts",
    caution: s.item.caution,
    examined: s.item.pushed?.sha === candidate.head || testsOf(s, candidate).length > 0,
    retargetedAt: interruptions.findLast(({ cause }) => cause === "retargeted")?.at ?? 0,
    readyAt: interruptions.findLast(({ cause }) => cause === "made ready")?.at ?? 0,
    isRevert: s.issue.author === s.bot && isPersonsPull(s.item),
  };
}
