import type { Effect } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import type { Repo } from "./client.ts";
import { Refusal, statusOf } from "./failures.ts";
import { readPull } from "./pulls.ts";

const PULL = "/repos/{owner}/{repo}/pulls/{pull_number}";

/** The call names the commit, so nothing that was pushed after the review can merge. */
export async function mergePull(repo: Repo, effect: Effect<"merge">, maybeSent: boolean): Promise<void> {
  if (maybeSent && (await readPull(repo, effect.pull)).state === "merged") return;
  try {
    await repo.request(`PUT ${PULL}/merge`, {
      ...repo.at,
      pull_number: effect.pull,
      sha: effect.sha,
      merge_method: effect.method,
      commit_title: effect.title,
      commit_message: effect.message,
    });
  } catch (error) {
    // A first refusal may only mean that the base has just moved, which the next look will show.
    const settled =
      maybeSent && statusOf(error) === 405 && !/base branch was modified/i.test(messageOf(error));
    throw settled ? new Refusal(messageOf(error)) : error;
  }
}

export async function updateBranch(repo: Repo, { pull, sha }: Effect<"update-branch">): Promise<void> {
  try {
    await repo.request(`PUT ${PULL}/update-branch`, {
      ...repo.at,
      pull_number: pull,
      expected_head_sha: sha,
    });
  } catch (error) {
    // The head has moved or now conflicts, which the next look will show.
    throw statusOf(error) === 422 ? new Error(messageOf(error), { cause: error }) : error;
  }
}
