import type { Comparison, PullFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";

// GitHub cuts its lists of files off at these lengths, and does not say when it has.
const COMPARISON_FILES = 300;
const PULL_FILES = 3000;

export async function readComparison(repo: Repo, pull: PullFacts): Promise<Omit<Comparison, "lagging">> {
  const query = { ...repo.at, basehead: `${pull.base.ref}...${pull.head.sha}`, per_page: 1 };
  const { base_commit, behind_by, files } = await data(
    repo.request("GET /repos/{owner}/{repo}/compare/{basehead}", query),
  );
  const route = "GET /repos/{owner}/{repo}/pulls/{pull_number}/files";
  const changed =
    files && files.length < COMPARISON_FILES
      ? files
      : await allPages((page) =>
          data(repo.request(route, { ...repo.at, pull_number: pull.number, ...page })),
        );
  const paths = changed.flatMap(({ filename, previous_filename: old }) => (old ? [old, filename] : filename));
  return {
    baseSha: base_commit.sha,
    behind: behind_by > 0,
    paths: changed.length < PULL_FILES ? paths : undefined,
  };
}
