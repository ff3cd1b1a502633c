import type { Effect, Outcome } from "../core/effects.ts";
import { changeTitle } from "../core/history/own-commit.ts";
import type { PullFacts } from "../core/snapshot.ts";
import { data, type Repo } from "./client.ts";
import { readConvention } from "./history.ts";
import { pullBody } from "./text/pull.ts";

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
    // A fork that has been deleted leaves no repository.
    fork: (pull.head.repo as { id: unknown } | null)?.id !== pull.base.repo.id,
    title: pull.title,
    mergeSha: pull.merged ? (pull.merge_commit_sha ?? undefined) : undefined,
    mergedAt: pull.merged_at ? Date.parse(pull.merged_at) : undefined,
    updatedAt: Date.parse(pull.updated_at),
    comments: pull.comments,
    reviewComments: pull.review_comments,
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
  const title = changeTitle(effect.title, await readConvention(repo, base), effect.type);
  const text = { title, body: pullBody(effect) };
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
