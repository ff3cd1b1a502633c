import type { Effect } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import { mergeCommitText, squashText, type Merging } from "../core/history/merge-message.ts";
import { shortSha } from "../core/words.ts";
import { data, type Repo } from "./client.ts";
import { Refusal, statusOf } from "./failures.ts";
import { branchTip } from "./git-data.ts";
import { readConvention, readPullCommits } from "./history.ts";

const PULL = "/repos/{owner}/{repo}/pulls/{pull_number}";

/**
 * The call names the commit, so nothing that was pushed after the review can merge.
 * GitHub has no such guard for the base, so that is read last, just before the call.
 */
export async function mergePull(repo: Repo, effect: Effect<"merge">, maybeSent: boolean): Promise<void> {
  const { base, method } = effect;
  // A rebase writes no message.
  const sources = method === "rebase" ? undefined : await readMessageSources(repo, effect);
  const pull = await data(repo.request(`GET ${PULL}`, { ...repo.at, pull_number: effect.pull }));
  if (pull.merged) return;
  if (pull.base.ref !== base.ref)
    throw new Error(`The base of #${effect.pull} has changed from ${base.ref} to ${pull.base.ref}.`);

  const { number, title, body, user, head } = pull;
  const about = { number, title, body: body ?? "", author: user.login, head: head.label.replace(":", "/") };
  const text = sources && (method === "squash" ? squashText : mergeCommitText)({ ...sources, pull: about });
  if (base.sha !== undefined && (await branchTip(repo, base.ref)) !== base.sha)
    throw new Error(`${base.ref} has moved on from ${shortSha(base.sha)}.`);
  try {
    await repo.request(`PUT ${PULL}/merge`, {
      ...repo.at,
      pull_number: effect.pull,
      sha: effect.sha,
      merge_method: method,
      ...(text && { commit_title: text.title, commit_message: text.message }),
    });
  } catch (error) {
    // A first refusal may only mean that the base has just moved, which the next look will show.
    const settled =
      maybeSent && statusOf(error) === 405 && !/base branch was modified/i.test(messageOf(error));
    throw settled ? new Refusal(messageOf(error)) : error;
  }
}

async function readMessageSources(
  repo: Repo,
  { pull, base, issue }: Effect<"merge">,
): Promise<Omit<Merging, "pull">> {
  return {
    commits: await readPullCommits(repo, pull),
    settings: await data(repo.request("GET /repos/{owner}/{repo}", repo.at)),
    own: issue === undefined ? undefined : { issue, convention: await readConvention(repo, base.ref) },
  };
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
