import { diffLines, followLine, type Side } from "./diff.ts";
import { invalid } from "./errors.ts";
import type { GitStore } from "./git-store.ts";
import { newComment } from "./issues.ts";
import type { Anchor, PullIssue, Repository, Review, ReviewComment, User } from "./state.ts";
import { nodeId } from "./views/common.ts";
import { pullSummaryView } from "./views/pulls.ts";
import { reviewCommentView, reviewView } from "./views/reviews.ts";
import { announce, type Act } from "./world.ts";

/** Where a request wants its comment. */
export interface Place {
  path: string;
  subject_type?: "line" | "file" | undefined;
  position?: number | undefined;
  line?: number | undefined;
  side: Side;
  start_line?: number | undefined;
  start_side?: Side | undefined;
}

/** Finds the place in the diff that the pull request had at this commit, or refuses it. */
export function anchorAt({ git }: Repository, { pull }: PullIssue, sha: string, place: Place): Anchor {
  const { path, start_line: startLine } = place;
  if (!git.commit(sha)) invalid("The commitOID is not part of the pull request");
  const { patch = "" } =
    git.changes(pull.base.sha, sha).find((file) => file.path === path) ??
    invalid("Path could not be resolved");
  if (place.subject_type === "file") return { sha, path, hunk: "", position: 1 };

  const lines = diffLines(patch);
  const last =
    lines.find((row) =>
      place.line === undefined ? row.position === place.position : row[place.side] === place.line,
    ) ?? invalid("Line could not be resolved");
  const side = last.RIGHT === undefined ? "LEFT" : last.LEFT === undefined ? "RIGHT" : place.side;
  const startSide = startLine === undefined ? undefined : (place.start_side ?? side);
  if (startSide) {
    const first = lines.find((row) => row[startSide] === startLine);
    if (first?.hunk !== last.hunk) invalid("Start line must be part of the same hunk as the line");
    if (first.position >= last.position) invalid("Start line must precede the end line");
  }
  const hunk = patch
    .split("\n")
    .slice(last.hunk, last.position + 1)
    .join("\n");
  return {
    sha,
    path,
    hunk,
    position: last.position,
    range: { line: last[side] ?? 0, side, startLine, startSide },
  };
}

/** Where a comment's lines are at the head. It is outdated once a later commit has changed one of them. */
export function currentLines(
  { git }: Repository,
  { pull }: PullIssue,
  { sha, path, range }: Anchor,
): { line: number | null; startLine: number | null; outdated: boolean } {
  if (!range) return { line: null, startLine: null, outdated: false };
  const patch = range.side === "RIGHT" ? patchBetween(git, path, sha, pull.head.sha) : "";
  const first = range.startSide === range.side ? (range.startLine ?? range.line) : range.line;
  const now = Array.from({ length: range.line - first + 1 }, (_, index) =>
    patch === undefined ? undefined : followLine(patch, first + index),
  );
  if (now.includes(undefined)) return { line: null, startLine: null, outdated: true };
  const startLine = first === range.line ? range.startLine : now[0];
  return { line: now.at(-1) ?? null, startLine: startLine ?? null, outdated: false };
}

/** Nothing where a force-push has changed the file, as its lines cannot be followed then. */
function patchBetween(git: GitStore, path: string, old: string, head: string): string | undefined {
  if (old === head) return "";
  if (!git.isAncestor(old, head))
    return git.resolve(`${old}:${path}`) === git.resolve(`${head}:${path}`) ? "" : undefined;
  return git.changes(old, head).find((change) => (change.previousPath ?? change.path) === path)?.patch ?? "";
}

export type Draft = Anchor & Pick<ReviewComment, "body" | "replyTo" | "resolvedBy">;

export function addReview(
  act: Act,
  issue: PullIssue,
  fields: Pick<Review, "state" | "body" | "sha">,
  drafts: readonly Draft[],
): Review {
  const { world, actor } = act;
  const { pull } = issue;
  if (pull.reviews.some(({ state, user }) => state === "PENDING" && user === actor.user))
    invalid("User can only have one pending review per pull request");
  const review = { id: world.nextId(), user: actor.user, submittedAt: world.time(), ...fields };
  const comments = drafts.map((draft) => ({ ...draft, ...newComment(act, draft.body), reviewId: review.id }));
  pull.reviews.push(review);
  pull.reviewComments.push(...comments);
  if (review.state === "PENDING") return review;

  pull.requestedReviewers = pull.requestedReviewers.filter((user) => user !== actor.user);
  reviewChanged(act, issue, review, "submitted");
  for (const comment of comments) reviewCommentChanged(act, issue, comment, { action: "created" });
  return review;
}

export function dismissReview(act: Act, issue: PullIssue, review: Review): void {
  if (review.state !== "APPROVED" && review.state !== "CHANGES_REQUESTED")
    invalid(`Can not dismiss a ${review.state.toLowerCase()} pull request review`);
  review.state = "DISMISSED";
  reviewChanged(act, issue, review, "dismissed");
}

function reviewChanged(act: Act, issue: PullIssue, review: Review, action: string): void {
  issue.updatedAt = act.world.time();
  announce(act, "pull_request_review", {
    action,
    review: { ...reviewView(act, issue, review), state: review.state.toLowerCase() },
    pull_request: pullSummaryView(act, issue),
  });
}

export function reviewCommentChanged(
  act: Act,
  issue: PullIssue,
  comment: ReviewComment,
  fields: { action: string; changes?: object },
): void {
  issue.updatedAt = comment.updatedAt = act.world.time();
  announce(act, "pull_request_review_comment", {
    ...fields,
    comment: reviewCommentView(act, issue, comment),
    pull_request: pullSummaryView(act, issue),
  });
}

/** A pending review, with its comments, is seen by its author alone. */
export function visibleReviews({ pull }: PullIssue, reader: User): Review[] {
  return pull.reviews.filter(({ state, user }) => state !== "PENDING" || user === reader);
}

export function publishedComments({ pull }: PullIssue): ReviewComment[] {
  const pending = pull.reviews.filter(({ state }) => state === "PENDING").map(({ id }) => id);
  return pull.reviewComments.filter(({ reviewId }) => !pending.includes(reviewId));
}

export function threadOf({ pull }: PullIssue, first: ReviewComment): ReviewComment[] {
  return pull.reviewComments.filter(({ id, replyTo }) => (replyTo ?? id) === first.id);
}

export function resolveThread(act: Act, issue: PullIssue, first: ReviewComment): void {
  if (first.resolvedBy) return;
  first.resolvedBy = act.actor.user;
  const comments = threadOf(issue, first).map((comment) => reviewCommentView(act, issue, comment));
  announce(act, "pull_request_review_thread", {
    action: "resolved",
    thread: { node_id: nodeId("PRRT", first.id), comments },
    pull_request: pullSummaryView(act, issue),
  });
}

/** The first reply, if there is one, takes over the thread. */
export function removeReviewComment(issue: PullIssue, comment: ReviewComment): void {
  const [, heir, ...rest] = threadOf(issue, comment);
  if (heir) Object.assign(heir, { replyTo: undefined, resolvedBy: comment.resolvedBy });
  for (const reply of rest) reply.replyTo = heir?.id;
  issue.pull.reviewComments = issue.pull.reviewComments.filter((other) => other !== comment);
}
