import type { Effect, Outcome } from "../core/effects.ts";
import { data, type Repo } from "./client.ts";
import { branchTip, readCommit } from "./git-data.ts";
import { readPullCommits } from "./history.ts";
import { listOpenPulls } from "./pulls.ts";
import { marked } from "./text/marker.ts";

const BRANCH_PREFIX = "worktrain/revert-";

/** The merged pull requests whose revert still waits for people. */
export async function pullsWithOpenRevert(repo: Repo): Promise<number[]> {
  return (await listOpenPulls(repo))
    .filter(({ user, head }) => user?.login === repo.bot.login && head.ref.startsWith(BRANCH_PREFIX))
    .map(({ head }) => Number(head.ref.slice(BRANCH_PREFIX.length)));
}

/** The revert is a child of the merge itself, so git undoes only that, whatever has merged since. */
export async function openRevert(
  repo: Repo,
  { issue, pull, base, sha, reason }: Effect<"revert">,
): Promise<Outcome<"revert">> {
  const head = `${BRANCH_PREFIX}${pull}`;
  const title = `Revert #${pull}`;
  if (!(await branchTip(repo, head))) {
    const commit = {
      message: `${title}\n\nMade by WorkTrain. This reverts ${sha}.`,
      tree: await treeBefore(repo, pull, sha),
      parents: [sha],
    };
    const { sha: revert } = await data(
      repo.request("POST /repos/{owner}/{repo}/git/commits", { ...repo.at, ...commit }),
    );
    await repo.request("POST /repos/{owner}/{repo}/git/refs", {
      ...repo.at,
      ref: `refs/heads/${head}`,
      sha: revert,
    });
  }
  const [known] = await data(
    repo.request("GET /repos/{owner}/{repo}/pulls", {
      ...repo.at,
      head: `${repo.at.owner}:${head}`,
      state: "all",
    }),
  );
  if (known) return { number: known.number };
  const body = marked(
    "revert",
    `${reason}\n\nMade by WorkTrain for #${issue}, and left to you: merge this to undo #${pull}, or close it to keep the change.`,
  );
  return {
    number: (
      await data(repo.request("POST /repos/{owner}/{repo}/pulls", { ...repo.at, title, body, head, base }))
    ).number,
  };
}

/**
 * A squash or a merge adds one commit to the base. A rebase adds one for each of its own, with the same message,
 * except those that the base already had: a stacked pull request still lists the commits that it was stacked on.
 */
async function treeBefore(repo: Repo, pull: number, merged: string): Promise<string> {
  const own = await readPullCommits(repo, pull);
  const messages = own.filter(({ parents }) => parents.length === 1).map(({ message }) => message);
  const route = "GET /repos/{owner}/{repo}/pulls/{pull_number}";
  const { base } = await data(repo.request(route, { ...repo.at, pull_number: pull }));
  let commit = await readCommit(repo, merged);
  const rebased = commit.message === messages.pop();
  let sha: string;
  do {
    sha = commit.parents[0]?.sha ?? merged;
    commit = await readCommit(repo, sha);
  } while (rebased && sha !== base.sha && commit.message === messages.pop());
  return commit.tree.sha;
}
