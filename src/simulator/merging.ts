import { guardWorkflows } from "./auth.ts";
import { deleteMergedBranch, setBranch } from "./branches.ts";
import { checkResults } from "./checks.ts";
import { ApiError, found } from "./errors.ts";
import type { Commit } from "./git-store.ts";
import { record, setState } from "./issues.ts";
import { mergeCommitMessage, squashMessage } from "./merge-messages.ts";
import { allowsMethod } from "./merge-settings.ts";
import { rulesBinding, rulesOn, type MergeMethod, type Rule } from "./rulesets.ts";
import type { PullIssue, Repository } from "./state.ts";
import { directMergeViolations, isBehind, pullViolations, violationMessage } from "./violations.ts";
import type { Act } from "./world.ts";

export type Mergeability = "clean" | "unstable" | "blocked" | "behind" | "dirty" | "draft" | "unknown";

export interface MergeOrder {
  sha?: string | undefined;
  merge_method: MergeMethod;
  commit_title?: string | undefined;
  commit_message?: string | undefined;
}

const METHOD_NAMES = { merge: "Merge commits", squash: "Squash merges", rebase: "Rebase merges" };

export function baseTip(repo: Repository, { pull }: PullIssue): string {
  return found(repo.announced.get(pull.base.ref));
}

/** GitHub starts working this out when it is first asked, and knows the next time. */
export function mergeability(repo: Repository, issue: PullIssue): Mergeability {
  const { pull } = issue;
  if (issue.state === "closed") return "unknown";
  const base = baseTip(repo, issue);
  const asked = pull.judged === `${base} ${pull.head.sha}`;
  pull.judged = `${base} ${pull.head.sha}`;
  if (!asked) return "unknown";
  if (repo.git.mergeTree(base, pull.head.sha) === undefined) return "dirty";
  if (pull.draft) return "draft";
  const rules = rulesOn(repo, pull.base.ref);
  if (isBehind(repo, issue, rules)) return "behind";
  if (pullViolations(repo, issue, rules).length > 0) return "blocked";
  return checkResults(repo, pull.head.sha).every(({ outcome }) => outcome === "passed")
    ? "clean"
    : "unstable";
}

export function signature({ world, actor }: Act, user = actor.user): Commit["author"] {
  return {
    name: user.login,
    email: `${user.id}+${user.login.replace("[bot]", "")}@users.noreply.github.com`,
    date: world.time(),
  };
}

/** Refuses a pull request that is not fit to be merged or queued. */
export function checkMergeable(
  act: Act,
  issue: PullIssue,
  sha: string | undefined,
  violations: readonly string[],
): void {
  const { pull } = issue;
  if (issue.state === "closed") throw new ApiError(405, "Pull Request is not mergeable");
  if (sha !== undefined && sha !== pull.head.sha)
    throw new ApiError(409, "Head branch was modified. Review and try the merge again.");
  if (pull.draft) throw new ApiError(405, "Pull Request is still a draft");
  guardWorkflows(act, baseTip(act.repo, issue), mergedTree(act.repo, issue), []);
  if (violations.length > 0) throw new ApiError(405, violationMessage(violations));
}

export function mergePull(
  act: Act,
  issue: PullIssue,
  order: MergeOrder,
  rules: Rule[] = rulesBinding(act, issue.pull.base.ref),
): string {
  const violations = [
    ...pullViolations(act.repo, issue, rules),
    ...directMergeViolations(rules, order.merge_method),
  ];
  checkMergeable(act, issue, order.sha, violations);
  if (!allowsMethod(act.repo.mergeSettings, order.merge_method))
    throw new ApiError(405, `${METHOD_NAMES[order.merge_method]} are not allowed on this repository.`);
  const sha = writeMerge(act, issue, order);
  completeMerge(act, issue, sha);
  return sha;
}

export function completeMerge(act: Act, issue: PullIssue, sha: string): void {
  const { world, repo, actor } = act;
  const { pull } = issue;
  pull.merge = { sha, by: actor.user, at: world.time() };
  record(act, issue, { event: "merged" });
  setState(act, issue, "closed");
  setBranch(act, pull.base.ref, sha);
  if (repo.mergeSettings.delete_branch_on_merge) deleteMergedBranch(act, pull);
  if (pull.base.ref === repo.defaultBranch)
    closeLinkedIssues(act, `${issue.body ?? ""}\n${repo.git.commit(sha)?.message ?? ""}`);
}

function mergedTree(repo: Repository, issue: PullIssue): string {
  const tree = repo.git.mergeTree(baseTip(repo, issue), issue.pull.head.sha);
  if (tree === undefined) throw new ApiError(405, "Pull Request has merge conflicts");
  return tree;
}

/** Makes the commit that the base would move to. */
export function writeMerge(act: Act, issue: PullIssue, order: MergeOrder): string {
  const { git } = act.repo;
  const [base, head] = [baseTip(act.repo, issue), issue.pull.head.sha];
  if (order.merge_method === "rebase") return rebase(act.repo, base, head);
  const squash = order.merge_method === "squash";
  const usual = squash
    ? squashMessage(act, issue, git.commitsBetween(base, head))
    : mergeCommitMessage(act, issue);
  return git.writeCommit({
    tree: mergedTree(act.repo, issue),
    parents: squash ? [base] : [base, head],
    message: `${order.commit_title ?? usual.title}\n\n${order.commit_message ?? usual.body}`,
    // A squashed commit is credited to whoever opened the pull request.
    author: signature(act, squash ? issue.user : act.actor.user),
  });
}

function rebase({ git }: Repository, base: string, head: string): string {
  let tip = base;
  for (const commit of git.commitsBetween(base, head)) {
    const tree = commit.parents.length === 1 ? git.mergeTree(base, commit.sha) : undefined;
    if (tree === undefined) throw new ApiError(405, "This branch can't be rebased");
    tip = git.writeCommit({ ...commit, tree, parents: [tip] });
  }
  return tip;
}

function closeLinkedIssues(act: Act, text: string): void {
  for (const [, number] of text.matchAll(/\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +#(\d+)/gi)) {
    const issue = act.repo.issues[Number(number) - 1];
    if (issue && !issue.pull) setState(act, issue, "closed");
  }
}
