import type { Effect } from "../core/effects.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import { marked, marker } from "./text/marker.ts";

export interface Comment {
  id: number;
  author: string;
  body: string;
  at: number;
  editedAt: number;
  hasReactions: boolean;
}

export async function listComments(repo: Repo, number: number): Promise<Comment[]> {
  const route = "GET /repos/{owner}/{repo}/issues/{issue_number}/comments";
  const comments = await allPages((page) =>
    data(repo.request(route, { ...repo.at, issue_number: number, ...page })),
  );
  return comments.map(({ id, user, body, created_at, updated_at, reactions }) => ({
    id: Number(id),
    author: user?.login ?? "ghost",
    body: body ?? "",
    at: Date.parse(created_at),
    editedAt: Date.parse(updated_at),
    hasReactions: (reactions?.total_count ?? 0) > 0,
  }));
}

export interface Post {
  number: number;
  /** What the comment is found by, together with its author. */
  name: string;
  body: string;
}

async function findComment(repo: Repo, { number, name }: Post): Promise<Comment | undefined> {
  return ownComment(repo, await listComments(repo, number), name);
}

export function ownComment({ bot }: Repo, comments: readonly Comment[], name: string): Comment | undefined {
  return comments.find(({ author, body }) => author === bot.login && body.startsWith(marker(name)));
}

async function createComment(repo: Repo, { number, name, body }: Post): Promise<number> {
  const route = "POST /repos/{owner}/{repo}/issues/{issue_number}/comments";
  return Number(
    (await data(repo.request(route, { ...repo.at, issue_number: number, body: marked(name, body) }))).id,
  );
}

export async function postOnce(repo: Repo, post: Post, maybeSent: boolean): Promise<void> {
  if (!maybeSent || !(await findComment(repo, post))) await createComment(repo, post);
}

/** Edits the comment in place, or creates it if it never existed or was deleted. */
export async function upsertComment(repo: Repo, post: Post, knownId: number | undefined): Promise<number> {
  const edit = async (id: number | undefined): Promise<number | undefined> => {
    if (id === undefined) return undefined;
    const route = "PATCH /repos/{owner}/{repo}/issues/comments/{comment_id}";
    const body = marked(post.name, post.body);
    return (await unless([404], repo.request(route, { ...repo.at, comment_id: id, body }))) && id;
  };
  return (
    (await edit(knownId)) ?? (await edit((await findComment(repo, post))?.id)) ?? createComment(repo, post)
  );
}

type Reacted = Effect<"react">["comment"];

function reactionsPath({
  kind,
}: Reacted): `/repos/{owner}/{repo}/${"issues" | "pulls"}/comments/{comment_id}/reactions` {
  return `/repos/{owner}/{repo}/${kind === "issue" ? "issues" : "pulls"}/comments/{comment_id}/reactions`;
}

export async function react(repo: Repo, { comment, content }: Effect<"react">): Promise<void> {
  const route = `POST ${reactionsPath(comment)}` as const;
  await unless([404], repo.request(route, { ...repo.at, comment_id: comment.id, content }));
}

export async function hasOwnReaction(repo: Repo, comment: Reacted): Promise<boolean> {
  const route = `GET ${reactionsPath(comment)}` as const;
  const reactions = allPages((page) =>
    data(repo.request(route, { ...repo.at, comment_id: comment.id, ...page })),
  );
  return (await unless([404], reactions))?.some(({ user }) => user?.login === repo.bot.login) ?? false;
}
