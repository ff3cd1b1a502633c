import type { Mergeability } from "../merging.ts";
import type { Pull, PullIssue } from "../state.ts";
import { headRepository, type Site } from "../world.ts";
import { apiUrl, nodeId, repositoryView, userView, webUrl, type Json } from "./common.ts";
import { conversationView } from "./issues.ts";

export function pullSummaryView(site: Site, issue: PullIssue): Json {
  const { number, pull } = issue;
  const url = apiUrl(site, `/pulls/${number}`);
  const html = webUrl(site, `/pull/${number}`);
  const related = {
    issue: apiUrl(site, `/issues/${number}`),
    comments: apiUrl(site, `/issues/${number}/comments`),
    commits: `${url}/commits`,
    statuses: apiUrl(site, `/statuses/${pull.head.sha}`),
    review_comments: `${url}/comments`,
    review_comment: apiUrl(site, "/pulls/comments"),
  };
  return {
    url,
    id: pull.id,
    node_id: nodeId("PR", pull.id),
    draft: pull.draft,
    diff_url: `${html}.diff`,
    patch_url: `${html}.patch`,
    ...conversationView(site, issue),
    head: branchView({ ...site, repo: headRepository(site, pull) }, pull.head),
    base: branchView(site, pull.base),
    merged_at: pull.merge?.at ?? null,
    merge_commit_sha: pull.merge?.sha ?? null,
    auto_merge: null,
    requested_reviewers: pull.requestedReviewers.map((user) => userView(site.world, user)),
    requested_teams: [],
    ...Object.fromEntries(Object.entries(related).map(([name, href]) => [`${name}_url`, href])),
    _links: Object.fromEntries(
      Object.entries({ ...related, self: url, html }).map(([name, href]) => [name, { href }]),
    ),
  };
}

function branchView(site: Site, { ref, sha }: Pull["head"]): Json {
  const { owner } = site.repo;
  return {
    ref,
    sha,
    label: `${owner.login}:${ref}`,
    user: userView(site.world, owner),
    repo: repositoryView(site),
  };
}

export function pullView(site: Site, issue: PullIssue, state: Mergeability = "unknown"): Json {
  const { base, head, merge } = issue.pull;
  const files = site.repo.git.changes(base.sha, head.sha);
  return {
    ...pullSummaryView(site, issue),
    merged: merge !== undefined,
    merged_by: merge ? userView(site.world, merge.by) : null,
    mergeable: state === "unknown" ? null : state !== "dirty",
    mergeable_state: state,
    maintainer_can_modify: false,
    review_comments: issue.pull.reviewComments.length,
    changed_files: files.length,
    commits: site.repo.git.commitsBetween(base.sha, head.sha).length,
    additions: files.reduce((sum, file) => sum + file.additions, 0),
    deletions: files.reduce((sum, file) => sum + file.deletions, 0),
  };
}
