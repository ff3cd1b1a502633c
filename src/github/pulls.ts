import type { Effect, Outcome } from "../core/effects.ts";
import { changeTitle } from "../core/history/own-commit.ts";
import { issueOfBranch } from "../core/item.ts";
import type { Facts, PullFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { readConvention } from "./history.ts";
import { listEvents } from "./issues.ts";
import { jobCredit, pullBody } from "./text/pull.ts";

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

interface ListedPull {
  number: number;
  draft?: boolean;
  user: { login: string } | null;
  head: { ref: string; sha: string };
}

export function listOpenPulls(repo: Repo): Promise<ListedPull[]> {
  return allPages((page) =>
    data(repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, state: "open", ...page })),
  );
}

/** GitHub's list of a commit's pull requests leaves out those from forks, so all the open ones are read. */
export async function openPullsAt(repo: Repo, sha: string): Promise<number[]> {
  return (await listOpenPulls(repo)).filter(({ head }) => head.sha === sha).map(({ number }) => number);
}

const INTERRUPTIONS: Partial<Record<string, Facts["interruptions"][number]["cause"]>> = {
  closed: "closed",
  ready_for_review: "made ready",
  base_ref_changed: "retargeted",
  // GitHub moves a stacked pull request itself when it deletes the merged branch under it.
  automatic_base_change_succeeded: "retargeted",
};

export async function readInterruptions(repo: Repo, pull: number): Promise<Facts["interruptions"]> {
  return (await listEvents(repo, pull)).flatMap(({ name, at }) => {
    const cause = INTERRUPTIONS[name];
    return cause ? { cause, at } : [];
  });
}

export async function findOwnPull(repo: Repo, issue: number): Promise<Facts["openPull"]["found"]> {
  const own = (await listOpenPulls(repo)).find(
    ({ user, head }) => user?.login === repo.bot.login && issueOfBranch(head.ref) === issue,
  );
  return (
    own && {
      number: own.number,
      draft: own.draft ?? false,
      branch: { name: own.head.ref, head: own.head.sha },
    }
  );
}

const MARK_READY = `mutation ($id: ID!) {
  markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId }
}`;

export async function openPull(
  repo: Repo,
  effect: Effect<"open-pull">,
  maybeSent: boolean,
): Promise<Outcome<"open-pull">> {
  const { branch, base, finished } = effect;
  const title = changeTitle(effect.title, await readConvention(repo, base), effect.type);
  const text = { title, body: pullBody(effect) };
  const head = `${repo.at.owner}:${branch}`;
  const earlier = await data(
    repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, head, state: maybeSent ? "all" : "open" }),
  );
  // An earlier try may have opened one that someone has since closed, or pointed at another base.
  const made = earlier.find(
    ({ user, body }) => user?.login === repo.bot.login && body?.includes(jobCredit(effect.job)),
  );
  if (made && made.state !== "open") return { number: made.number };
  const open = made ?? earlier.find((pull) => pull.state === "open" && pull.base.ref === base);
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
