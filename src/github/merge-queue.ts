import { z } from "zod";
import type { Effect, Outcome } from "../core/effects.ts";
import type { Facts } from "../core/snapshot.ts";
import { data, type Repo } from "./client.ts";
import { classify, unless } from "./failures.ts";

const PULL = "/repos/{owner}/{repo}/pulls/{pull_number}";

const asyncResultSchema = z.object({
  status: z.string(),
  details: z.object({ message: z.string(), uuid: z.string().optional() }),
});

const ENQUEUE = `mutation ($id: ID!, $sha: GitObjectID!) {
  enqueuePullRequest(input: { pullRequestId: $id, expectedHeadOid: $sha }) { clientMutationId }
}`;

export async function enqueue(repo: Repo, { pull, sha }: Effect<"enqueue">): Promise<Outcome<"enqueue">> {
  const request = { ...repo.at, pull_number: pull, sha, merge_action: "merge_queue" as const };
  try {
    // 409: an earlier try is still being worked on.
    const answer = await unless([409], repo.request(`PUT ${PULL}/merge-async`, request));
    return { uuid: asyncResultSchema.safeParse(answer?.data).data?.details.uuid };
  } catch (error) {
    // That call is reported to refuse an App for some queues that GraphQL lets it join.
    if (classify(error, 0).kind !== "refused") throw error;
    const { id, isInMergeQueue } = await readPlace(repo, pull);
    if (!isInMergeQueue) await repo.graphql(ENQUEUE, { id, sha }).catch(() => Promise.reject(error as Error));
    return { uuid: undefined };
  }
}

/** Rules are checked only after the request has been accepted. */
export async function readEnqueued(
  repo: Repo,
  pull: number,
  uuid: string | undefined,
): Promise<Facts["enqueued"]> {
  const answer =
    uuid &&
    (await unless(
      [404],
      data(repo.request(`GET ${PULL}/merge-async/{uuid}`, { ...repo.at, pull_number: pull, uuid })),
    ));
  const result = asyncResultSchema.safeParse(answer).data;
  const { closed, isInMergeQueue } = await readPlace(repo, pull);
  return {
    failure: result?.status === "failed" ? result.details.message : undefined,
    absent: !closed && !isInMergeQueue && result?.status !== "pending",
  };
}

const PLACE = `query ($owner: String!, $repo: String!, $pull: Int!) {
  repository(owner: $owner, name: $repo) { pullRequest(number: $pull) { id closed isInMergeQueue } }
}`;

const placeSchema = z.object({ id: z.string(), closed: z.boolean(), isInMergeQueue: z.boolean() });
const answerSchema = z.object({ repository: z.object({ pullRequest: placeSchema }) });

async function readPlace(repo: Repo, pull: number): Promise<z.output<typeof placeSchema>> {
  return answerSchema.parse(await repo.graphql(PLACE, { ...repo.at, pull })).repository.pullRequest;
}

const DEQUEUE = "mutation ($id: ID!) { dequeuePullRequest(input: { id: $id }) { clientMutationId } }";

export async function dequeue(
  repo: Repo,
  { pull, joining }: Effect<"dequeue">,
  maybeSent: boolean,
): Promise<void> {
  const { id, closed, isInMergeQueue } = await readPlace(repo, pull);
  if (isInMergeQueue) await repo.graphql(DEQUEUE, { id });
  // A request to join is answered before it takes effect, so it gets one more look.
  else if (joining && !closed && !maybeSent)
    throw new Error("The pull request is not in the merge queue, or not yet.");
}

/** The commits that the repository's merge queues are testing. */
export async function readMergeGroups(repo: Repo): Promise<{ ref: string; sha: string }[]> {
  const route = "GET /repos/{owner}/{repo}/git/matching-refs/{ref}";
  // 409: the repository is empty.
  const refs = await unless([409], data(repo.request(route, { ...repo.at, ref: "heads/gh-readonly-queue" })));
  return (refs ?? []).flatMap(({ ref, object }) =>
    ref.startsWith("refs/heads/gh-readonly-queue/") ? { ref, sha: object.sha } : [],
  );
}
