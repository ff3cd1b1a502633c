import type { Comment, Issue, IssueEvent, Label } from "../state.ts";
import type { Site } from "../world.ts";
import { apiUrl, association, links, nodeId, reactionsView, userView, webUrl, type Json } from "./common.ts";

export function labelView(site: Site, label: Label): Json {
  const url = apiUrl(site, `/labels/${encodeURIComponent(label.name)}`);
  return {
    ...label,
    url,
    node_id: nodeId("LA", label.id),
    default: false,
    archived_at: null,
    archived_by: null,
  };
}

/** What an issue and a pull request have in common. */
export function conversationView(site: Site, issue: Issue): Json {
  const { number, title, body, state } = issue;
  const assignees = issue.assignees.map((user) => userView(site.world, user));
  return {
    number,
    title,
    body,
    state,
    locked: false,
    active_lock_reason: null,
    assignee: assignees[0] ?? null,
    assignees,
    milestone: null,
    created_at: issue.createdAt,
    updated_at: issue.updatedAt,
    closed_at: issue.closedAt,
    html_url: webUrl(site, `/${issue.pull ? "pull" : "issues"}/${number}`),
    user: userView(site.world, issue.user),
    author_association: association(site, issue.user),
    labels: issue.labels.map((label) => labelView(site, label)),
    comments: issue.comments.length,
    comments_url: apiUrl(site, `/issues/${number}/comments`),
  };
}

export function issueView(site: Site, issue: Issue): Json {
  const { id, number, pull } = issue;
  const url = apiUrl(site, `/issues/${number}`);
  const page = webUrl(site, `/pull/${number}`);
  const pullLinks = {
    url: apiUrl(site, `/pulls/${number}`),
    html_url: page,
    diff_url: `${page}.diff`,
    patch_url: `${page}.patch`,
  };
  return {
    id,
    url,
    node_id: nodeId("I", id),
    repository_url: apiUrl(site),
    state_reason: issue.stateReason,
    ...conversationView(site, issue),
    ...links(url, "labels events"),
    reactions: reactionsView(url),
    ...(pull ? {} : relationsView(site, issue)),
    ...(pull ? { draft: pull.draft, pull_request: { ...pullLinks, merged_at: pull.merge?.at ?? null } } : {}),
  };
}

function relationsView({ world }: Site, { parent, subIssues, blockedBy, blocking }: Issue): Json {
  const open = (ids: number[]): number => ids.filter((id) => world.issue(id).issue.state === "open").length;
  const [total, completed] = [subIssues.length, subIssues.length - open(subIssues)];
  const above = parent === undefined ? undefined : world.issue(parent);
  return {
    parent_issue_url: above && apiUrl({ world, repo: above.repo }, `/issues/${above.issue.number}`),
    sub_issues_summary: { total, completed, percent_completed: Math.floor((100 * completed) / (total || 1)) },
    issue_dependencies_summary: {
      blocked_by: open(blockedBy),
      total_blocked_by: blockedBy.length,
      blocking: open(blocking),
      total_blocking: blocking.length,
    },
  };
}

export function commentView(
  site: Site,
  issue: Issue,
  { id, user, body, reactions, createdAt, updatedAt }: Comment,
): Json {
  const url = apiUrl(site, `/issues/comments/${id}`);
  return {
    id,
    url,
    body,
    node_id: nodeId("IC", id),
    created_at: createdAt,
    updated_at: updatedAt,
    performed_via_github_app: null,
    html_url: webUrl(site, `/issues/${issue.number}#issuecomment-${id}`),
    issue_url: apiUrl(site, `/issues/${issue.number}`),
    user: userView(site.world, user),
    author_association: association(site, user),
    reactions: reactionsView(url, reactions),
  };
}

export function issueEventView(site: Site, happened: IssueEvent): Json {
  const { id, event, createdAt } = happened;
  const actor = userView(site.world, happened.actor);
  return {
    id,
    event,
    actor,
    node_id: nodeId("IE", id),
    url: apiUrl(site, `/issues/events/${id}`),
    created_at: createdAt,
    commit_id: null,
    commit_url: null,
    performed_via_github_app: null,
    ...("label" in happened && { label: { name: happened.label.name, color: happened.label.color } }),
    ...("assignee" in happened && { assignee: userView(site.world, happened.assignee), assigner: actor }),
    ...("rename" in happened && { rename: happened.rename }),
  };
}
