import { guardWorkflows } from "./auth.ts";
import { setBranch } from "./branches.ts";
import { invalid } from "./errors.ts";
import { isValidRef } from "./git-store.ts";
import { rulesBinding } from "./rulesets.ts";
import { pushViolations, violationMessage } from "./violations.ts";
import type { Act } from "./world.ts";

/** With no commit, the branch is deleted. */
export interface BranchUpdate {
  branch: string;
  sha: string | undefined;
  force: boolean;
}

/** Makes all the updates, or none if one of them is refused. */
export function updateBranches(act: Act, updates: readonly BranchUpdate[]): void {
  for (const update of updates) checkBranchUpdate(act, update);
  for (const { branch, sha } of updates) setBranch(act, branch, sha);
}

export function checkBranchUpdate(act: Act, { branch, sha, force }: BranchUpdate): void {
  const { git, announced, defaultBranch } = act.repo;
  const tip = announced.get(branch);
  if (branch.startsWith("gh-readonly-queue/")) invalid("Only the merge queue may change its branches");
  if (sha !== undefined && !git.commit(sha)) invalid("Object does not exist");
  const violations = pushViolations(act.repo, rulesBinding(act, branch), tip, sha);
  if (violations.length > 0) invalid(violationMessage(violations));
  if (sha === undefined) {
    if (branch === defaultBranch) invalid("Cannot delete the default branch");
    return;
  }
  if (!isValidRef(`refs/heads/${branch}`)) invalid(`refs/heads/${branch} is not a valid ref name.`);
  if ([...announced.keys()].some((name) => branch.startsWith(`${name}/`) || name.startsWith(`${branch}/`)))
    invalid("Reference update failed");
  if (tip && !force && !git.isAncestor(tip, sha)) invalid("Update is not a fast forward");
  guardWorkflows(act, tip ?? git.mergeBase(announced.get(defaultBranch) ?? sha, sha), sha);
}
