import { guardWorkflows } from "./auth.ts";
import { setBranch } from "./branches.ts";
import { invalid } from "./errors.ts";
import { isValidRef } from "./git-store.ts";
import type { Act } from "./world.ts";

/** With no commit, the branch is deleted. */
export interface BranchUpdate {
  branch: string;
  sha: string | undefined;
  force: boolean;
}

/** Makes all the updates, or none if one of them is refused. */
export function updateBranches(act: Act, updates: readonly BranchUpdate[]): void {
  for (const update of updates) checkUpdate(act, update);
  for (const { branch, sha } of updates) setBranch(act, branch, sha);
}

function checkUpdate(act: Act, { branch, sha, force }: BranchUpdate): void {
  const { git, announced, defaultBranch } = act.repo;
  const tip = announced.get(branch);
  if (sha === undefined) {
    if (branch === defaultBranch) invalid("Cannot delete the default branch");
    return;
  }
  if (!isValidRef(`refs/heads/${branch}`)) invalid(`refs/heads/${branch} is not a valid ref name.`);
  if ([...announced.keys()].some((name) => branch.startsWith(`${name}/`) || name.startsWith(`${branch}/`)))
    invalid("Reference update failed");
  if (!git.commit(sha)) invalid("Object does not exist");
  if (tip && !force && !git.isAncestor(tip, sha)) invalid("Update is not a fast forward");
  guardWorkflows(act, tip ?? git.mergeBase(announced.get(defaultBranch) ?? sha, sha), sha);
}
