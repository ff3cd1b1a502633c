import type { Comparison, PullFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import { isAncestor } from "./git-data.ts";

interface Compared {
  base_commit: { sha: string };
  merge_base_commit: { sha: string };
  behind_by: number;
  files?: { filename: string; previous_filename?: string }[];
}

// GitHub cuts its lists of files off at these lengths, and does not say when it has.
const COMPARISON_FILES = 300;
const PULL_FILES = 3000;

export async function readComparison(
  repo: Repo,
  pull: PullFacts,
  judgedOn: string | undefined,
): Promise<Omit<Comparison, "lagging">> {
  const { base_commit, merge_base_commit, behind_by, files } = await compare(
    repo,
    pull.base.ref,
    pull.head.sha,
  );
  const moved = judgedOn !== undefined && judgedOn !== base_commit.sha;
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
    rewritten: moved && !(await startsNoEarlier(repo, pull.head.sha, judgedOn, merge_base_commit.sha)),
    paths: changed.length < PULL_FILES ? paths : undefined,
  };
}

/** Whether the change, which starts at `start` now, has at most the commits that it had beside `earlierBase`. */
async function startsNoEarlier(
  repo: Repo,
  head: string,
  earlierBase: string,
  start: string,
): Promise<boolean> {
  if (earlierBase === start) return true;
  const earlier = await unless([404], compare(repo, earlierBase, head));
  return earlier !== undefined && isAncestor(repo, earlier.merge_base_commit.sha, start);
}

function compare(repo: Repo, base: string, head: string): Promise<Compared> {
  const query = { ...repo.at, basehead: `${base}...${head}`, per_page: 1 };
  return data(repo.request("GET /repos/{owner}/{repo}/compare/{basehead}", query));
}
