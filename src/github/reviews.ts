import type { Effect } from "../core/effects.ts";
import type { Facts, PersonsReview } from "../core/snapshot.ts";
import { hunkRanges, suggestionsIn } from "../core/suggestions.ts";
import { allPages, data, type Repo } from "./client.ts";
import type { Comment } from "./comments.ts";
import { unless } from "./failures.ts";
import { byWriters, type CanWrite } from "./people.ts";
import { marked, marker } from "./text/marker.ts";
import { findingComment, findingIdIn, reviewBody, suggestionBlock, suggestionsBody } from "./text/review.ts";

const PULL = "/repos/{owner}/{repo}/pulls/{pull_number}";
const MAX_SUGGESTIONS = 30;

interface PostedReview extends Omit<Comment, "hasReactions" | "editedAt"> {
  state: string;
  sha: string | null;
}

export async function listReviews(repo: Repo, pull: number): Promise<PostedReview[]> {
  const reviews = await allPages((page) =>
    data(repo.request(`GET ${PULL}/reviews`, { ...repo.at, pull_number: pull, ...page })),
  );
  return reviews.map(({ id, user, state, commit_id, body, submitted_at }) => ({
    id: Number(id),
    author: user?.login ?? "ghost",
    body,
    at: Date.parse(submitted_at ?? ""),
    state,
    sha: commit_id,
  }));
}

interface ReviewComment extends Omit<Comment, "editedAt"> {
  place: string;
  reviewId: number;
  repliesTo: number | undefined;
}

export async function listReviewComments(repo: Repo, pull: number): Promise<ReviewComment[]> {
  const comments = await allPages((page) =>
    data(repo.request(`GET ${PULL}/comments`, { ...repo.at, pull_number: pull, ...page })),
  );
  return comments.map((comment) => ({
    id: Number(comment.id),
    author: (comment.user as { login: string } | null)?.login ?? "ghost",
    body: comment.body,
    at: Date.parse(comment.created_at),
    place: [comment.path, comment.line ?? comment.original_line].filter(Boolean).join(":"),
    reviewId: Number(comment.pull_request_review_id),
    repliesTo: comment.in_reply_to_id,
    hasReactions: (comment.reactions?.total_count ?? 0) > 0,
  }));
}

export async function readReplies(repo: Repo, pull: number, canWrite: CanWrite): Promise<Facts["replies"]> {
  const comments = await listReviewComments(repo, pull);
  const findings = new Map(
    comments.filter(({ author }) => author === repo.bot.login).map(({ id, body }) => [id, findingIdIn(body)]),
  );
  const replies = comments.flatMap(({ repliesTo, author, body }) => {
    const finding = findings.get(repliesTo ?? 0);
    return finding ? [{ finding, author, body }] : [];
  });
  return byWriters(replies, ({ author }) => author, canWrite);
}

/** Each writer's latest word counts. A dismissed one counts as none. */
export async function readPersonsReviews(
  repo: Repo,
  pull: number,
  canWrite: CanWrite,
): Promise<PersonsReview[]> {
  const reviews = (await listReviews(repo, pull)).filter(
    ({ state, author }) => state !== "COMMENTED" && state !== "PENDING" && !author.endsWith("[bot]"),
  );
  const latest = [...new Map(reviews.map((review) => [review.author, review])).values()];
  const standing = latest.filter(({ state }) => state === "APPROVED" || state === "CHANGES_REQUESTED");
  return (await byWriters(standing, ({ author }) => author, canWrite)).map(
    ({ id, author, at, state, sha }) => ({
      id: `review:${id}`,
      by: author,
      at,
      sha: sha ?? "",
      state: state === "APPROVED" ? "approved" : "changes requested",
    }),
  );
}

interface Post {
  pull: number;
  sha: string;
  name: string;
  body: (withComments: boolean) => string;
  comments: { path: string; start: number; end: number; body: string }[];
}

/** Always a COMMENT: an App cannot approve or reject its own pull request, and the check carries the verdict. */
async function submit(
  repo: Repo,
  { pull, sha, name, body, comments }: Post,
  maybeSent: boolean,
): Promise<void> {
  const isThis = (review: PostedReview): boolean =>
    review.author === repo.bot.login && review.body.startsWith(marker(name));
  if (maybeSent && (await listReviews(repo, pull)).some(isThis)) return;
  const send = (withComments: boolean): Promise<unknown> =>
    repo.request(`POST ${PULL}/reviews`, {
      ...repo.at,
      pull_number: pull,
      commit_id: sha,
      event: "COMMENT",
      body: marked(name, body(withComments)),
      comments: (withComments ? comments : []).map(({ path, start, end, body: text }) => ({
        path,
        body: text,
        line: end,
        side: "RIGHT",
        ...(start < end ? { start_line: start, start_side: "RIGHT" } : {}),
      })),
    });
  // Should GitHub's diff differ from git's after all, the review is not lost for one comment.
  if (comments.length === 0 || !(await unless([422], send(true)))) await send(false);
}

export function postReview(
  repo: Repo,
  { pull, review, inline }: Effect<"review">,
  maybeSent: boolean,
): Promise<void> {
  const comments = review.verdict.findings.flatMap((finding) =>
    inline.includes(finding.id) && finding.file && finding.anchor
      ? [{ path: finding.file, ...finding.anchor, body: findingComment(finding) }]
      : [],
  );
  const body = (withComments: boolean): string => reviewBody(review, withComments ? inline : []);
  return submit(repo, { pull, sha: review.sha, name: `review:${review.job}`, body, comments }, maybeSent);
}

/** Posts a patch, with one-click suggestions for the parts that lie within the pull request's diff. */
export async function postSuggestions(
  repo: Repo,
  { job, pull, sha }: Effect<"suggest">,
  patch: string,
  maybeSent: boolean,
): Promise<void> {
  const files = await allPages((page) =>
    data(repo.request(`GET ${PULL}/files`, { ...repo.at, pull_number: pull, ...page })),
  );
  const all = suggestionsIn(patch);
  const comments = all
    .filter(({ path, start, end }) =>
      hunkRanges(files.find(({ filename }) => filename === path)?.patch ?? "").some(
        ([first, last]) => first <= start && end <= last,
      ),
    )
    .slice(0, MAX_SUGGESTIONS)
    .map(({ text, ...place }) => ({ ...place, body: marked(`suggestion:${job}`, suggestionBlock(text)) }));
  await submit(
    repo,
    { pull, sha, name: `suggestions:${job}`, body: () => suggestionsBody(patch), comments },
    maybeSent,
  );
}

export async function requestReview(repo: Repo, { pull, login }: Effect<"request-review">): Promise<void> {
  // 422: they are no collaborator any more. The comment that mentions them still goes out.
  await unless(
    [422],
    repo.request(`POST ${PULL}/requested_reviewers`, { ...repo.at, pull_number: pull, reviewers: [login] }),
  );
}
