import { z } from "zod";
import { hasRole, reads, writes } from "../auth.ts";
import { found, invalid } from "../errors.ts";
import { changed } from "../issues.ts";
import {
  addReview,
  anchorAt,
  dismissReview,
  publishedComments,
  visibleReviews,
  type Draft,
} from "../reviews.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Review } from "../state.ts";
import { userView } from "../views/common.ts";
import { pullSummaryView } from "../views/pulls.ts";
import { reviewCommentView, reviewView } from "../views/reviews.ts";
import { commentRequest, listedComments } from "./comments.ts";
import { bodyText } from "./issues.ts";
import { pullIn } from "./pulls.ts";

const STATES = { APPROVE: "APPROVED", REQUEST_CHANGES: "CHANGES_REQUESTED", COMMENT: "COMMENTED" } as const;
const side = z.enum(["LEFT", "RIGHT"]);

const inlineComment = commentRequest.extend({
  path: z.string(),
  position: z.int().optional(),
  line: z.int().optional(),
  side: side.default("RIGHT"),
  start_line: z.int().optional(),
  start_side: side.optional(),
});

const singleComment = inlineComment.extend({
  commit_id: z.string(),
  subject_type: z.enum(["line", "file"]).optional(),
});

const reviewRequest = z.object({
  event: z.enum(["APPROVE", "REQUEST_CHANGES", "COMMENT"]).optional(),
  body: bodyText.default(""),
  commit_id: z.string().optional(),
  comments: z.array(inlineComment.strict()).default([]),
});

export function reviewRoutes(router: Router): void {
  router.repo("GET /pulls/{number}/reviews", reads("pull_requests"), (call) =>
    call
      .page(visibleReviews(pullIn(call), call.actor.user))
      .map((review) => reviewView(call, pullIn(call), review)),
  );
  router.repo("POST /pulls/{number}/reviews", writes("pull_requests", "read"), (call) =>
    reviewView(call, pullIn(call), submitReview(call)),
  );
  router.repo("GET /pulls/{number}/reviews/{id}/comments", reads("pull_requests"), (call) => {
    const { id } = reviewIn(call);
    const comments = pullIn(call).pull.reviewComments.filter(({ reviewId }) => reviewId === id);
    return call.page(comments).map((comment) => reviewCommentView(call, pullIn(call), comment));
  });
  router.repo("PUT /pulls/{number}/reviews/{id}/dismissals", writes("pull_requests"), (call) => {
    call.body(z.object({ message: bodyText.min(1) }));
    dismissReview(call, pullIn(call), reviewIn(call));
    return reviewView(call, pullIn(call), reviewIn(call));
  });

  router.repo("GET /pulls/{number}/comments", reads("pull_requests"), (call) => {
    const entries = publishedComments(pullIn(call)).map((comment) => ({ comment }));
    return listedComments(call, entries).map(({ comment }) => reviewCommentView(call, pullIn(call), comment));
  });
  router.repo("POST /pulls/{number}/comments", writes("pull_requests", "read"), (call) => {
    const { in_reply_to: parent } = call.body(z.object({ in_reply_to: z.int().optional() }));
    if (parent !== undefined) return reply(call, parent);
    const { body, commit_id: sha, ...place } = call.body(singleComment);
    return commentAlone(call, { body, ...anchorAt(call.repo, pullIn(call), sha, place) });
  });
  router.repo("POST /pulls/{number}/comments/{id}/replies", writes("pull_requests", "read"), (call) =>
    reply(call, Number(call.param("id"))),
  );
  reviewerRoutes(router);
}

function reviewIn(call: RepoCall): Review {
  return found(
    visibleReviews(pullIn(call), call.actor.user).find(({ id }) => id === Number(call.param("id"))),
  );
}

function submitReview(call: RepoCall): Review {
  const { repo, actor } = call;
  const issue = pullIn(call);
  const { event, body, comments, commit_id: sha = issue.pull.head.sha } = call.body(reviewRequest);
  if (event && event !== "COMMENT" && actor.user === issue.user)
    invalid("Can not approve or request changes on your own pull request");
  if (event && event !== "APPROVE" && body === "") invalid(`A body is required for ${event}`);
  if (!repo.git.commit(sha)) invalid("The commitOID is not part of the pull request");
  const drafts = comments.map((comment) => ({ body: comment.body, ...anchorAt(repo, issue, sha, comment) }));
  return addReview(call, issue, { body, sha, state: event ? STATES[event] : "PENDING" }, drafts);
}

function reply(call: RepoCall, id: number): Response {
  const parent = found(publishedComments(pullIn(call)).find((comment) => comment.id === id));
  if (parent.replyTo !== undefined) invalid("Replies to replies are not supported");
  return commentAlone(call, { ...parent, ...call.body(commentRequest), replyTo: id, resolvedBy: undefined });
}

/** GitHub wraps a comment that comes alone in a review with no body. */
function commentAlone(call: RepoCall, draft: Draft): Response {
  const issue = pullIn(call);
  addReview(call, issue, { body: "", sha: issue.pull.head.sha, state: "COMMENTED" }, [draft]);
  return created(reviewCommentView(call, issue, found(issue.pull.reviewComments.at(-1))));
}

function reviewerRoutes(router: Router): void {
  router.repo("GET /pulls/{number}/requested_reviewers", reads("pull_requests"), (call) => ({
    users: pullIn(call).pull.requestedReviewers.map((user) => userView(call.world, user)),
    teams: [],
  }));

  router.repo("POST /pulls/{number}/requested_reviewers", writes("pull_requests", "triage"), (call) => {
    const issue = pullIn(call);
    const users = call.body(z.object({ reviewers: z.array(z.string()) })).reviewers.map((login) => {
      const user = call.world.findUser(login);
      if (user === issue.user) invalid("Review cannot be requested from pull request author.");
      return user && hasRole(call.repo, user.login, "read")
        ? user
        : invalid("Reviews may only be requested from collaborators.");
    });
    for (const user of users) {
      if (issue.pull.requestedReviewers.includes(user)) continue;
      issue.pull.requestedReviewers.push(user);
      changed(call, issue, "review_requested", { requested_reviewer: userView(call.world, user) });
    }
    return created(pullSummaryView(call, issue));
  });
}
