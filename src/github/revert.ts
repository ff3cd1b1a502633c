import type { Effect, Outcome } from "../core/effects.ts";
import { data, type Repo } from "./client.ts";
import { branchTip, readCommit } from "./git-data.ts";
import { marked } from "./text/marker.ts";

/** The revert is a child of the merge itself, so git undoes only that, whatever has merged since. */
export async function openRevert(
  repo: Repo,
  { issue, pull, base, sha, commits, reason }: Effect<"revert">,
): Promise<Outcome<"revert">> {
  const head = `worktrain/revert-${pull}`;
  const title = `Revert #${pull}`;
  if (!(await branchTip(repo, head))) {
    let before = await readCommit(repo, sha);
    for (let count = 0; count < commits; count++)
      before = await readCommit(repo, before.parents[0]?.sha ?? sha);
    const commit = {
      message: `${title}\n\nMade by WorkTrain. This reverts ${sha}.`,
      tree: before.tree.sha,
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
