import type { Effect } from "../core/effects.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

/**
 * Deleting a branch through the API closes the pull requests that use it. This points those that are stacked on it
 * at the base that it merged into, and says whether the branch is now unused.
 */
export async function releaseBranch(repo: Repo, { branch, base }: Effect<"delete-branch">): Promise<boolean> {
  let unused = true;
  for (const { number } of await listOpen(repo, { base: branch })) {
    const route = "PATCH /repos/{owner}/{repo}/pulls/{pull_number}";
    // 422: it would duplicate another pull request, or have no commits.
    const moved =
      base && (await unless([422], repo.request(route, { ...repo.at, pull_number: number, base })));
    if (!moved) unused = false;
  }
  return unused && (await listOpen(repo, { head: `${repo.at.owner}:${branch}` })).length === 0;
}

function listOpen(repo: Repo, filter: { base: string } | { head: string }): Promise<{ number: number }[]> {
  return allPages((page) =>
    data(repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, ...filter, state: "open", ...page })),
  );
}
