import { z } from "zod";
import type { Effect } from "../core/effects.ts";
import type { Facts } from "../core/snapshot.ts";
import type { Repo } from "./client.ts";
import { findingIdIn } from "./text/review.ts";

// Review threads, which only GraphQL shows.

const THREADS = `query ($owner: String!, $repo: String!, $pull: Int!, $after: String) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $pull) {
      reviewThreads(first: 100, after: $after) {
        pageInfo { hasNextPage endCursor }
        nodes { id isResolved comments(first: 1) { totalCount nodes { body author { login } } } }
      }
    }
  }
}`;

const RESOLVE = "mutation ($id: ID!) { resolveReviewThread(input: { threadId: $id }) { clientMutationId } }";

const threadsSchema = z.object({
  pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.string().nullable() }),
  nodes: z.array(
    z.object({
      id: z.string(),
      isResolved: z.boolean(),
      comments: z.object({
        totalCount: z.int(),
        nodes: z.array(z.object({ body: z.string(), author: z.object({ login: z.string() }).nullable() })),
      }),
    }),
  ),
});

interface OpenThread {
  id: string;
  /** Set where WorkTrain began the thread with a finding. */
  finding: string | undefined;
  answered: boolean;
}

async function listOpenThreads(repo: Repo, pull: number): Promise<OpenThread[]> {
  // GraphQL names a bot without its suffix.
  const bot = [repo.bot.login, repo.bot.login.replace("[bot]", "")];
  const open: OpenThread[] = [];
  let after: string | null = null;
  do {
    const answer: { repository: { pullRequest: { reviewThreads: unknown } } } = await repo.graphql(THREADS, {
      ...repo.at,
      pull,
      after,
    });
    const { nodes, pageInfo } = threadsSchema.parse(answer.repository.pullRequest.reviewThreads);
    for (const { id, comments } of nodes.filter(({ isResolved }) => !isResolved)) {
      const [first] = comments.nodes;
      const finding = first && bot.includes(first.author?.login ?? "") ? findingIdIn(first.body) : undefined;
      open.push({ id, finding, answered: comments.totalCount > 1 });
    }
    after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
  } while (after);
  return open;
}

export async function readOpenThreads(repo: Repo, pull: number): Promise<Facts["threads"]> {
  const threads = await listOpenThreads(repo, pull);
  return threads.map(({ finding, answered }) => ({ unansweredFinding: answered ? undefined : finding }));
}

export async function resolveThreads(
  repo: Repo,
  { pull, findings }: Effect<"resolve-threads">,
): Promise<void> {
  for (const { id, finding } of await listOpenThreads(repo, pull))
    if (finding && findings.includes(finding)) await repo.graphql(RESOLVE, { id });
}
