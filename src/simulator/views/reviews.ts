import { currentLines } from "../reviews.ts";
import type { PullIssue, Review, ReviewComment } from "../state.ts";
import type { Site } from "../world.ts";
import { apiUrl, association, nodeId, reactionsView, userView, webUrl, type Json } from "./common.ts";

export function reviewView(site: Site, { number }: PullIssue, review: Review): Json {
  const { id, user, body, state } = review;
  const html = webUrl(site, `/pull/${number}#pullrequestreview-${id}`);
  const pull = apiUrl(site, `/pulls/${number}`);
  return {
    id,
    body,
    state,
    node_id: nodeId("PRR", id),
    commit_id: review.sha,
    submitted_at: state === "PENDING" ? undefined : review.submittedAt,
    html_url: html,
    pull_request_url: pull,
    _links: { html: { href: html }, pull_request: { href: pull } },
    user: userView(site.world, user),
    author_association: association(site, user),
  };
}

export function reviewCommentView(site: Site, issue: PullIssue, comment: ReviewComment): Json {
  const { id, user, body, path, position, range } = comment;
  const { line, startLine, outdated } = currentLines(site.repo, issue, comment);
  const url = apiUrl(site, `/pulls/comments/${id}`);
  const html = webUrl(site, `/pull/${issue.number}#discussion_r${id}`);
  const pull = apiUrl(site, `/pulls/${issue.number}`);
  return {
    id,
    url,
    body,
    path,
    node_id: nodeId("PRRC", id),
    pull_request_review_id: comment.reviewId,
    in_reply_to_id: comment.replyTo,
    subject_type: range ? "line" : "file",
    diff_hunk: comment.hunk,
    commit_id: outdated ? comment.sha : issue.pull.head.sha,
    original_commit_id: comment.sha,
    position,
    original_position: position,
    line: range ? line : 1,
    original_line: range?.line ?? 1,
    side: range?.side ?? "RIGHT",
    start_line: startLine,
    original_start_line: range?.startLine ?? null,
    start_side: range?.startSide ?? null,
    created_at: comment.createdAt,
    updated_at: comment.updatedAt,
    html_url: html,
    pull_request_url: pull,
    _links: { self: { href: url }, html: { href: html }, pull_request: { href: pull } },
    user: userView(site.world, user),
    author_association: association(site, user),
    reactions: reactionsView(url, comment.reactions),
  };
}
