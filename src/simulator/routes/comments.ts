import { z } from "zod";
import { authorise, reads, writes } from "../auth.ts";
import { found } from "../errors.ts";
import { commentChanged, isPull, newComment } from "../issues.ts";
import { publishedComments, removeReviewComment, reviewCommentChanged } from "../reviews.ts";
import { created, noContent, type RepoCall, type Router } from "../router.ts";
import { REACTIONS, type Comment } from "../state.ts";
import { reactionView, type Json } from "../views/common.ts";
import { commentView } from "../views/issues.ts";
import { reviewCommentView } from "../views/reviews.ts";
import { bodyText, issueIn, SCOPES } from "./issues.ts";

export const commentRequest = z.object({ body: bodyText.min(1) });

/** A comment of either kind, with what differs between the kinds. */
interface Entry {
  comment: Comment;
  view: () => Json;
  announce: (fields: { action: string; changes?: object }) => void;
  remove: () => void;
}

function conversationComments(call: RepoCall): Entry[] {
  return call.repo.issues.flatMap((issue) =>
    issue.comments.map((comment): Entry => ({
      comment,
      view: () => commentView(call, issue, comment),
      announce: (fields) => commentChanged(call, issue, comment, fields),
      remove: () => void issue.comments.splice(issue.comments.indexOf(comment), 1),
    })),
  );
}

function reviewComments(call: RepoCall): Entry[] {
  return call.repo.issues.filter(isPull).flatMap((issue) =>
    publishedComments(issue).map((comment): Entry => ({
      comment,
      view: () => reviewCommentView(call, issue, comment),
      announce: (fields) => reviewCommentChanged(call, issue, comment, fields),
      remove: () => removeReviewComment(issue, comment),
    })),
  );
}

export function commentRoutes(router: Router): void {
  kindRoutes(router, "/issues/comments", SCOPES, conversationComments);
  kindRoutes(router, "/pulls/comments", ["pull_requests"], reviewComments);

  router.repo("GET /issues/{number}/comments", reads(...SCOPES), (call) => {
    const entries = issueIn(call).comments.map((comment) => ({ comment }));
    return listedComments(call, entries).map(({ comment }) => commentView(call, issueIn(call), comment));
  });

  router.repo("POST /issues/{number}/comments", writes(SCOPES, "read"), (call) => {
    const issue = issueIn(call);
    const comment = newComment(call, call.body(commentRequest).body);
    issue.comments.push(comment);
    commentChanged(call, issue, comment, { action: "created" });
    return created(commentView(call, issue, comment));
  });
}

/** `direction` counts only together with `sort`. */
export function listedComments<T extends { comment: Comment }>({ query, page }: RepoCall, entries: T[]): T[] {
  const since = Date.parse(query("since") ?? "") || 0;
  const time = ({ comment }: T): string =>
    query("sort") === "updated" ? comment.updatedAt : comment.createdAt;
  const oldestFirst = entries
    .filter(({ comment }) => Date.parse(comment.updatedAt) >= since)
    .sort((a, b) => time(a).localeCompare(time(b)) || a.comment.id - b.comment.id);
  return page(query("sort") && query("direction") === "desc" ? oldestFirst.reverse() : oldestFirst);
}

function kindRoutes(router: Router, path: string, scopes: string[], all: (call: RepoCall) => Entry[]): void {
  const one = (call: RepoCall): Entry =>
    found(all(call).find(({ comment }) => comment.id === Number(call.param("id"))));
  const editable = (call: RepoCall): Entry => {
    const entry = one(call);
    if (entry.comment.user !== call.actor.user) authorise(call, writes(scopes));
    return entry;
  };

  router.repo(`GET ${path}`, reads(...scopes), (call) =>
    listedComments(call, all(call)).map(({ view }) => view()),
  );
  router.repo(`GET ${path}/{id}`, reads(...scopes), (call) => one(call).view());

  router.repo(`PATCH ${path}/{id}`, writes(scopes, "read"), (call) => {
    const { comment, announce, view } = editable(call);
    const changes = { body: { from: comment.body } };
    comment.body = call.body(commentRequest).body;
    announce({ action: "edited", changes });
    return view();
  });

  router.repo(`DELETE ${path}/{id}`, writes(scopes, "read"), (call) => {
    const { remove, announce } = editable(call);
    remove();
    announce({ action: "deleted" });
    return noContent();
  });

  router.repo(`GET ${path}/{id}/reactions`, reads(...scopes), (call) => {
    const matching = one(call).comment.reactions.filter(
      ({ content }) => (call.query("content") ?? content) === content,
    );
    return call.page(matching).map((reaction) => reactionView(call.world, reaction));
  });

  router.repo(`POST ${path}/{id}/reactions`, writes(scopes, "read"), (call) => {
    const { world, actor } = call;
    const { reactions } = one(call).comment;
    const { content } = call.body(z.object({ content: z.enum(REACTIONS) }));
    const existing = reactions.find(
      (reaction) => reaction.user === actor.user && reaction.content === content,
    );
    if (existing) return reactionView(world, existing);
    const reaction = { id: world.nextId(), user: actor.user, content, createdAt: world.time() };
    reactions.push(reaction);
    return created(reactionView(world, reaction));
  });
}
