import type { Effect, Outcome } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import type { PullFacts } from "../core/snapshot.ts";
import { data, type Repo } from "./client.ts";
import { Refusal, statusOf } from "./failures.ts";
import { pullBody, titleText } from "./text/pull.ts";

const MERGE_STATES: Record<string, PullFacts["mergeState"]> = {
  clean: "clean",
  has_hooks: "clean",
  unstable: "clean",
  dirty: "conflict",
  behind: "behind",
  blocked: "blocked",
  draft: "blocked",
};

export async function readPull(repo: Repo, number: number): Promise<PullFacts> {
  const pull = await data(
    repo.request("GET /repos/{owner}/{repo}/pulls/{pull_number}", { ...repo.at, pull_number: number }),
  );
  return {
    number,
    state: pull.merged ? "merged" : pull.state,
    draft: pull.draft ?? false,
    title: pull.title,
    head: { sha: pull.head.sha, ref: pull.head.ref },
    base: { ref: pull.base.ref },
    mergeState: (pull.mergeable === null ? undefined : MERGE_STATES[pull.mergeable_state]) ?? "unknown",
  };
}

const MARK_READY = `mutation ($id: ID!) {
  markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId }
}`;

export async function openPull(repo: Repo, effect: Effect<"open-pull">): Promise<Outcome<"open-pull">> {
  const { branch, base, finished } = effect;
  const text = { title: titleText(effect.title), body: pullBody(effect) };
  const head = `${repo.at.owner}:${branch}`;
  const [open] = await data(
    repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, head, base, state: "open" }),
  );
  if (!open) {
    const pull = { ...repo.at, ...text, head: branch, base, draft: !finished };
    return { number: (await data(repo.request("POST /repos/{owner}/{repo}/pulls", pull))).number };
  }
  if (open.draft && finished && open.user?.login === repo.bot.login) {
    await repo.request("PATCH /repos/{owner}/{repo}/pulls/{pull_number}", {
      ...repo.at,
      pull_number: open.number,
      ...text,
    });
    await repo.graphql(MARK_READY, { id: open.node_id });
  }
  return { number: open.number };
}

/** The call names the commit, so nothing that was pushed after the review can merge. */
export async function mergePull(repo: Repo, effect: Effect<"merge">, maybeSent: boolean): Promise<void> {
  if (maybeSent && (await readPull(repo, effect.pull)).state === "merged") return;
  try {
    await repo.request("PUT /repos/{owner}/{repo}/pulls/{pull_number}/merge", {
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
