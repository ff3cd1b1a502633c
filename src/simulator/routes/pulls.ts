import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { openPulls, pinPullHead } from "../branches.ts";
import { found, invalid } from "../errors.ts";
import { createIssue, isPull, issueOf } from "../issues.ts";
import { mergeability, mergePull } from "../merging.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { PullIssue, Review } from "../state.ts";
import { pullSummaryView, pullView, reviewView } from "../views/pulls.ts";
import { announce } from "../world.ts";
import { bodyText, edit, editRequest, listed, titleText } from "./issues.ts";

const openRequest = z.object({
  title: titleText,
  body: bodyText.nullable().default(null),
  head: z.string(),
  base: z.string(),
  draft: z.boolean().default(false),
});

const mergeRequest = z.object({
  sha: z.string().optional(),
  merge_method: z.enum(["merge", "squash", "rebase"]).default("merge"),
  commit_title: z.string().optional(),
  commit_message: z.string().optional(),
});

export function pullRoutes(router: Router): void {
  router.repo("GET /pulls", reads("pull_requests"), (call) => {
    // A `head` without its owner is ignored.
    const [head, base] = [call.query("head")?.split(":")[1], call.query("base")];
    const matching = call.repo.issues
      .filter(isPull)
      .filter(
        ({ pull }) => (head ?? pull.head.ref) === pull.head.ref && (base ?? pull.base.ref) === pull.base.ref,
      );
    return listed(call, matching).map((issue) => pullSummaryView(call, issue));
  });

  router.repo("POST /pulls", writes("pull_requests", "read"), (call) => created(pullView(call, open(call))));
  router.repo("GET /pulls/{number}", reads("pull_requests"), (call) =>
    pullView(call, subject(call), mergeability(call.repo, subject(call))),
  );

  router.repo("PATCH /pulls/{number}", writes("pull_requests", "read"), (call) => {
    edit(call, subject(call), call.body(editRequest));
    return pullView(call, subject(call));
  });

  router.repo("PUT /pulls/{number}/merge", writes("contents"), (call) => ({
    sha: mergePull(call, subject(call), call.body(mergeRequest)),
    merged: true,
    message: "Pull Request successfully merged",
  }));

  router.repo("GET /pulls/{number}/reviews", reads("pull_requests"), (call) =>
    call.page(subject(call).pull.reviews).map((review) => reviewView(call, subject(call), review)),
  );
  router.repo("POST /pulls/{number}/reviews", writes("pull_requests", "read"), (call) =>
    reviewView(call, subject(call), submitReview(call)),
  );
  router.repo("GET /rules/branches/{+branch}", reads("metadata"), () => []);
}

function subject({ repo, param }: RepoCall): PullIssue {
  return found([issueOf(repo, param("number"))].find(isPull));
}

function open(call: RepoCall): PullIssue {
  const { world, repo } = call;
  const { title, body, draft, ...names } = call.body(openRequest);
  const branch = (field: "head" | "base"): { ref: string; sha: string } => {
    const ref = names[field].replace(`${repo.owner.login}:`, "");
    return { ref, sha: repo.announced.get(ref) ?? invalid(`Validation Failed: ${field} is invalid`) };
  };
  const [head, base] = [branch("head"), branch("base")];
  if (openPulls(repo).some(({ pull }) => pull.head.ref === head.ref && pull.base.ref === base.ref)) {
    invalid(`Validation Failed: A pull request already exists for ${repo.owner.login}:${head.ref}.`);
  }
  if (repo.git.isAncestor(head.sha, base.sha))
    invalid(`Validation Failed: No commits between ${base.ref} and ${head.ref}`);
  const issue = createIssue(call, {
    title,
    body,
    pull: { id: world.nextId(), head, base, draft, reviews: [] },
  }) as PullIssue;
  pinPullHead(repo, issue);
  return issue;
}

const STATES = { APPROVE: "APPROVED", REQUEST_CHANGES: "CHANGES_REQUESTED", COMMENT: "COMMENTED" } as const;

const reviewRequest = z.object({
  event: z.enum(["APPROVE", "REQUEST_CHANGES", "COMMENT"]).optional(),
  body: bodyText.default(""),
  commit_id: z.string().optional(),
});

function submitReview(call: RepoCall): Review {
  const { world, repo, actor } = call;
  const issue = subject(call);
  const { event, body, commit_id: sha = issue.pull.head.sha } = call.body(reviewRequest);
  if (event && event !== "COMMENT" && actor.user === issue.user)
    invalid("Can not approve or request changes on your own pull request");
  if (event && event !== "APPROVE" && body === "") invalid(`A body is required for ${event}`);
  if (!repo.git.commit(sha)) invalid("The commitOID is not part of the pull request");

  const review: Review = {
    id: world.nextId(),
    user: actor.user,
    body,
    sha,
    state: event ? STATES[event] : "PENDING",
    submittedAt: world.time(),
  };
  issue.pull.reviews.push(review);
  if (event) {
    issue.updatedAt = world.time();
    const view = { ...reviewView(call, issue, review), state: review.state.toLowerCase() };
    announce(call, "pull_request_review", {
      action: "submitted",
      review: view,
      pull_request: pullSummaryView(call, issue),
    });
  }
  return review;
}
