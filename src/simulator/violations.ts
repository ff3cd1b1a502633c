import { hasRole } from "./auth.ts";
import { checkResults, type Outcome } from "./checks.ts";
import { publishedComments } from "./reviews.ts";
import {
  hasRule,
  parametersOf,
  requiredChecks,
  type MergeMethod,
  type RequiredCheck,
  type Rule,
} from "./rulesets.ts";
import type { PullIssue, Repository } from "./state.ts";

// What a branch's rules have against a push or a merge, in words.

const QUEUE_ONLY = "Changes must be made through the merge queue";
const NO_UPDATES = "Cannot update this protected ref.";
const UNRESOLVED = "A conversation must be resolved before this pull request can be merged.";
const LINEAR = "This branch must not contain merge commits.";

export function violationMessage(violations: readonly string[]): string {
  return ["Repository rule violations found", ...violations].join("\n\n");
}

/** A check and a status of one name must both pass. */
export function requiredOutcome(
  repo: Repository,
  sha: string,
  { context, integration_id: app }: RequiredCheck,
): Outcome {
  const outcomes = checkResults(repo, sha)
    .filter(({ name, appId }) => name === context && (app ?? appId) === appId)
    .map(({ outcome }) => outcome);
  if (outcomes.includes("failed")) return "failed";
  return outcomes.length === 0 || outcomes.includes("pending") ? "pending" : "passed";
}

function checkViolations(repo: Repository, sha: string, rules: readonly Rule[]): string[] {
  return requiredChecks(rules).flatMap((check) => {
    const outcome = requiredOutcome(repo, sha, check);
    return outcome === "passed"
      ? []
      : `Required status check "${check.context}" is ${outcome === "failed" ? "failing" : "expected"}.`;
  });
}

function those(...candidates: (string | false)[]): string[] {
  return candidates.filter((text) => text !== false);
}

export function pushViolations(
  repo: Repository,
  rules: readonly Rule[],
  tip: string | undefined,
  sha: string | undefined,
): string[] {
  if (sha === undefined) return those(hasRule(rules, "deletion") && "Cannot delete this branch");
  const unchecked = checkViolations(repo, sha, rules);
  if (tip === undefined)
    return those(
      hasRule(rules, "creation") && "Cannot create ref due to creations being restricted.",
      ...unchecked,
    );
  return those(
    hasRule(rules, "update") && NO_UPDATES,
    hasRule(rules, "pull_request") && "Changes must be made through a pull request.",
    hasRule(rules, "merge_queue") && QUEUE_ONLY,
    hasRule(rules, "non_fast_forward") &&
      !repo.git.isAncestor(tip, sha) &&
      "Cannot force-push to this branch",
    hasRule(rules, "required_linear_history") &&
      repo.git.commitsBetween(tip, sha).some(({ parents }) => parents.length > 1) &&
      LINEAR,
    ...unchecked,
  );
}

/** A queue tests each pull request against the newest base, so under one none is behind. */
export function isBehind(repo: Repository, { pull }: PullIssue, rules: readonly Rule[]): boolean {
  const strict = parametersOf(rules, "required_status_checks").some(
    (rule) => rule.strict_required_status_checks_policy && rule.required_status_checks.length > 0,
  );
  return (
    strict &&
    !hasRule(rules, "merge_queue") &&
    !repo.git.isAncestor(repo.announced.get(pull.base.ref) ?? "", pull.head.sha)
  );
}

/** What stands in the way of any merge, through the queue or not. */
export function pullViolations(repo: Repository, issue: PullIssue, rules: readonly Rule[]): string[] {
  const decisive = issue.pull.reviews.filter(
    ({ state, user }) =>
      state !== "COMMENTED" &&
      state !== "PENDING" &&
      (user.type === "Bot" || hasRole(repo, user.login, "write")),
  );
  const opinions = [...new Map(decisive.map(({ user, state }) => [user, state])).values()];
  const approvals = opinions.filter((state) => state === "APPROVED").length;
  const unresolved = publishedComments(issue).some(({ replyTo, resolvedBy }) => !replyTo && !resolvedBy);
  return those(
    hasRule(rules, "update") && NO_UPDATES,
    isBehind(repo, issue, rules) && "The head branch is not up to date with the base branch.",
    ...checkViolations(repo, issue.pull.head.sha, rules),
    ...parametersOf(rules, "pull_request").flatMap(
      ({ required_approving_review_count: needed, required_review_thread_resolution: resolution }) => [
        approvals < needed &&
          `At least ${needed} approving review is required by reviewers with write access.`,
        opinions.includes("CHANGES_REQUESTED") && "Changes were requested by a reviewer with write access.",
        resolution && unresolved && UNRESOLVED,
      ],
    ),
    hasRule(rules, "conversation_resolution") && unresolved && UNRESOLVED,
  );
}

export function directMergeViolations(rules: readonly Rule[], method: MergeMethod): string[] {
  const allowed = parametersOf(rules, "pull_request").every((rule) =>
    rule.allowed_merge_methods.includes(method),
  );
  return those(
    hasRule(rules, "merge_queue") && QUEUE_ONLY,
    !allowed && `The ${method} merge method is not allowed on this branch.`,
    hasRule(rules, "required_linear_history") && method === "merge" && LINEAR,
  );
}
