import { conventionOf, writtenSubjects, type Convention } from "../core/history/convention.ts";
import type { PullCommit } from "../core/history/merge-message.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

const RECENT_COMMITS = 30;

/** Recent commit subjects on a branch, or on the default one, newest first. */
export async function readSubjects(repo: Repo, branch: string | undefined): Promise<string[]> {
  const query = { ...repo.at, ...(branch ? { sha: branch } : {}), per_page: RECENT_COMMITS };
  // 409: the repository is empty.
  const commits = await unless([404, 409], data(repo.request("GET /repos/{owner}/{repo}/commits", query)));
  // Other bots have conventions of their own. WorkTrain's commits count, or they would crowd out the one they follow.
  const written = (commits ?? []).filter(
    ({ parents, author }) =>
      parents.length < 2 && (author?.type !== "Bot" || author.login === repo.bot.login),
  );
  return writtenSubjects(written.map(({ commit }) => commit.message.split("\n", 1).join()));
}

export async function readConvention(repo: Repo, branch: string | undefined): Promise<Convention> {
  return conventionOf(await readSubjects(repo, branch));
}

/** Oldest first. GitHub lists at most 250. */
export async function readPullCommits(repo: Repo, pull: number): Promise<PullCommit[]> {
  const route = "GET /repos/{owner}/{repo}/pulls/{pull_number}/commits";
  const commits = await allPages((page) =>
    data(repo.request(route, { ...repo.at, pull_number: pull, ...page })),
  );
  return commits.map(({ sha, parents, commit, author }) => ({
    sha,
    parents: parents.map((parent) => parent.sha),
    message: commit.message,
    author: { name: commit.author?.name ?? "", email: commit.author?.email ?? "", login: author?.login },
  }));
}
