import { reliesOnCi, type CandidateGates } from "../../candidate.ts";
import { namesIn, testsNothing } from "../../ci.ts";
import { ciIsTheGate } from "../../config.ts";
import { code, codeList, shortSha } from "../../words.ts";
import { MINUTE } from "../step.ts";
import { met, unlessApproved, unmet, type Condition, type Evidence } from "./condition.ts";

// The conditions on what has been tested: by WorkTrain's gates, and by the repository's own CI.

/** How long after a push a check may still be about to start. */
export const START_PATIENCE = 10 * MINUTE;
/** GitHub's own runners end a job after six hours. */
export const FINISH_PATIENCE = 6 * 60 * MINUTE;

const WHEN_THEY_PASS = { kind: "wait", next: "It merges when they pass." } as const;

const RUN_CI_AGAIN = {
  kind: "person",
  next: "Push a commit, so that CI runs with the new base. An empty one will do.",
} as const;

/** A change of base starts no run, and running an old one again tests the same merge as before. */
function ciRanOnEarlierBase({ ci, retargetedAt }: Evidence): boolean {
  return (ci.oldestPullRunAt ?? Infinity) < retargetedAt;
}

export function gatesPass(evidence: Evidence): Condition {
  const { candidate, config, comparison, approvals, examined } = evidence;
  const { gates, proof, head } = candidate;
  const failed = gates && failedIn(gates).length > 0 ? gates : undefined;
  // A failure beside a base that has moved on says nothing about the merge any more, and neither does it clear it.
  if (failed && (failed.base ?? comparison.baseSha) === comparison.baseSha)
    return gateFailure(evidence, failed);
  const run = failed ? undefined : gates;

  const byCi = ciIsTheGate(config.verify);
  const approvalWillDo =
    approvals.length > 0 && (byCi || !retests(evidence)) && (!failed || failed.failsOnBase);
  const lacksProof = approvals.length === 0 && !proof && !examined;
  if (((!run && !approvalWillDo) || lacksProof) && config.merge.when !== "never")
    return unmet("gates", `WorkTrain has not tested ${shortSha(head)}.`, { kind: "test" });
  if (byCi) return met("gates", "The repository's CI is the gate.");
  if (!run) return met("gates", "WorkTrain has not run them: that is left to people.");
  const leftToCi = run.leftToCi?.map(({ command }) => command) ?? [];
  if (leftToCi.length > 0 && config.merge.when !== "never")
    return unlessApproved(
      "gates",
      evidence,
      `${codeList(leftToCi, 3)} cannot run in WorkTrain's sandbox, so CI is the gate`,
    );
  return run.results.length === 0 && config.merge.when !== "never"
    ? unlessApproved("gates", evidence, "the repository has no gates to test it")
    : met("gates", `None fails on ${treeName(evidence, run)}.`);
}

function failedIn({ results }: CandidateGates): string[] {
  return results.filter(({ passed }) => !passed).map(({ command }) => command);
}

function retests({ config, rules }: Evidence): boolean {
  return config.merge.retest && !rules.mergeQueue;
}

function treeName({ candidate: { head, base } }: Evidence, run: CandidateGates): string {
  return run.base ? `${shortSha(head)} merged with ${code(base)} at ${shortSha(run.base)}` : shortSha(head);
}

function gateFailure(evidence: Evidence, run: CandidateGates): Condition {
  const reason = `The gates fail on ${treeName(evidence, run)}: ${codeList(failedIn(run))}.`;
  if (!run.failsOnBase) return unmet("gates", reason, { kind: "fix gates" });
  const next =
    "Mend the base, and WorkTrain tests again. If these gates cannot run here, correct `verify` or set `merge.retest: false`.";
  const topic = `the base fails beside ${evidence.candidate.head}`;
  return unmet("gates", `${reason} They fail on the base alone too.`, { kind: "person", next, topic });
}

export function checksPass(evidence: Evidence): Condition {
  const { now, candidate, config, rules, ci, readyAt } = evidence;
  const age = now - Math.max(candidate.seen.at, readyAt);
  const isAbsent = (name: string): boolean => !ci.checks.some((check) => check.name === name);

  const demanded = [...config.merge.checks, ...rules.requiredChecks];
  const pending = [...new Set([...namesIn(ci.checks, "pending"), ...demanded.filter(isAbsent)])];
  // A check that is run again on an old commit gets its own six hours.
  const latestStart = Math.max(candidate.seen.at, ci.newestRunAt ?? 0);
  if (pending.length > 0 && now - latestStart <= FINISH_PATIENCE)
    return unmet("checks", `Waiting for checks: ${codeList(pending)}.`, WHEN_THEY_PASS);
  if (pending.length > 0) {
    const next = "Find out why. It merges when they pass.";
    const reason = `These checks have not finished in six hours: ${codeList(pending)}.`;
    return unmet("checks", reason, { kind: "person", next });
  }

  const [failed, cancelled] = [namesIn(ci.checks, "failed"), namesIn(ci.checks, "cancelled")];
  if (failed.length + cancelled.length > 0) {
    const what = failed.length > 0 ? "failed" : "were cancelled or could not start";
    const names = codeList(failed.length > 0 ? failed : cancelled);
    const reason = `Checks ${what} on ${shortSha(candidate.head)}: ${names}.`;
    return ciRanOnEarlierBase(evidence)
      ? unmet("checks", `${reason} They ran with an earlier base.`, RUN_CI_AGAIN)
      : unmet("checks", reason, { kind: "fix checks" });
  }

  // Naming checks in the config takes the place of guessing them from earlier pull requests.
  const usual = config.merge.checks.length > 0 ? [] : ci.usual;
  const missing = missingEvidence(evidence, [...demanded, ...usual], usual.filter(isAbsent));
  if (!missing) {
    const passed = namesIn(ci.checks, "passed");
    return met("checks", passed.length > 0 ? `Passed: ${codeList(passed)}.` : "No check is expected.");
  }
  return missing.mayStillStart && age < START_PATIENCE
    ? unmet("checks", "The repository's checks have not started yet.", WHEN_THEY_PASS)
    : unlessApproved("checks", evidence, missing.because, missing.since);
}

/** Nothing has failed, but that is not yet a sign that CI has tested the commit. */
function missingEvidence(
  { candidate, config, ci, readyAt }: Evidence,
  expected: readonly string[],
  absent: readonly string[],
): { because: string; mayStillStart: boolean; since?: number } | undefined {
  if (absent.length > 0)
    return { because: `checks that usually run did not (${codeList(absent)})`, mayStillStart: true };

  const byCi = reliesOnCi(candidate, config);
  const named = config.merge.checks;
  const passed = namesIn(ci.checks, "passed");
  const skipped = [...new Set(byCi ? expected : named)].filter((name) => !passed.includes(name));
  if (skipped.length > 0) {
    const times = ci.checks.flatMap(({ name, startedAt }) => (skipped.includes(name) ? startedAt || 0 : []));
    const skippedAt = Math.max(...times);
    return {
      because: `checks that it relies on were skipped (${codeList(skipped)}), which an earlier approval does not cover`,
      mayStillStart: skippedAt <= readyAt && readyAt > 0,
      since: Math.max(skippedAt, readyAt),
    };
  }

  if (!byCi || named.length > 0 || !expected.every(testsNothing)) return undefined;
  const because =
    "CI is the gate, but no check that tests code is required, usual or named in `merge.checks`";
  return { because, mayStillStart: passed.every(testsNothing) };
}

export function testedAsItWillLand(evidence: Evidence): Condition {
  const { candidate, config, pull, rules, comparison } = evidence;
  const { gates, base } = candidate;
  const behind = `#${pull.number} is behind its base.`;
  if (rules.mergeQueue) return met("landing", "The merge queue tests it.");
  if (comparison.lagging) {
    const wait = { kind: "wait", next: "It goes on when GitHub does.", soon: true } as const;
    return unmet("landing", `${code(base)} does not show the last merge yet.`, wait);
  }
  if (pull.mergeState === "behind") return unmet("landing", behind, { kind: "update branch" });
  if (!config.merge.retest) return met("landing", "Not checked: `merge.retest` is `false`.");

  const tip = `${code(base)} at ${shortSha(comparison.baseSha)}`;
  // Only a commit on the branch itself starts the repository's CI.
  if (reliesOnCi(candidate, config)) {
    if (!comparison.behind && ciRanOnEarlierBase(evidence))
      return unmet("landing", "CI is the gate, and it ran with an earlier base.", RUN_CI_AGAIN);
    return comparison.behind
      ? unmet("landing", `${behind} CI is the gate, and has not tested the two together.`, {
          kind: "update branch",
        })
      : met("landing", `The commit that CI tested holds ${tip}.`);
  }
  const isCurrent =
    gates?.base === undefined ? gates && !comparison.behind : gates.base === comparison.baseSha;
  if (!gates || !isCurrent) return unmet("landing", `The gates have not run with ${tip}.`, { kind: "test" });
  return failedIn(gates).length > 0
    ? unmet("landing", `The gates fail with ${tip}.`, { kind: "fix gates" })
    : met("landing", `The gates ran with ${tip}.`);
}
