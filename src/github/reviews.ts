import type { Effect } from "../core/effects.ts";
import type { PullFacts, Readiness } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { byWriters, type CanWrite } from "./people.ts";
import { marked, marker } from "./text/marker.ts";
import { reviewBody } from "./text/review.ts";

interface PostedReview {
  author: string;
  state: string;
  sha: string | null;
  body: string;
}

async function listReviews(repo: Repo, pull: number): Promise<PostedReview[]> {
  const route = "GET /repos/{owner}/{repo}/pulls/{pull_number}/reviews";
  const reviews = await allPages((page) =>
    data(repo.request(route, { ...repo.at, pull_number: pull, ...page })),
  );
  return reviews.map(({ user, state, commit_id, body }) => ({
    author: user?.login ?? "ghost",
    state,
    sha: commit_id,
    body,
  }));
}

/** Each writer's latest word counts, and an approval only for the commit that it was given for. */
export async function readApprovals(
  repo: Repo,
  pull: PullFacts,
  canWrite: CanWrite,
): Promise<Pick<Readiness, "approvedBy" | "changesRequestedBy">> {
  const reviews = (await listReviews(repo, pull.number)).filter(
    ({ state }) => state !== "COMMENTED" && state !== "PENDING",
  );
  const people = reviews.filter(({ author }) => !author.endsWith("[bot]"));
  const latest = await byWriters(
    [...new Map(people.map((r) => [r.author, r])).values()],
    (r) => r.author,
    canWrite,
  );
  return {
    approvedBy: latest
      .filter(({ state, sha }) => state === "APPROVED" && sha === pull.head.sha)
      .map((r) => r.author),
    changesRequestedBy: latest.filter(({ state }) => state === "CHANGES_REQUESTED").map((r) => r.author),
  };
}

/** Always a COMMENT: an App cannot approve or reject its own pull request, and the check carries the verdict. */
export async function postReview(
  repo: Repo,
  { pull, review }: Effect<"review">,
  maybeSent: boolean,
): Promise<void> {
  const name = `review:${review.job}`;
  const isThis = ({ author, body }: PostedReview): boolean =>
    author === repo.bot.login && body.startsWith(marker(name));
  if (maybeSent && (await listReviews(repo, pull)).some(isThis)) return;
  await repo.request("POST /repos/{owner}/{repo}/pulls/{pull_number}/reviews", {
    ...repo.at,
    pull_number: pull,
    commit_id: review.sha,
    event: "COMMENT",
    body: marked(name, reviewBody(review)),
  });
}
