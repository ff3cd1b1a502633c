import { z } from "zod";
import type { Effect, Outcome } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import type { Facts } from "../core/snapshot.ts";
import { data, type Repo } from "./client.ts";
import { Refusal, statusOf, unless } from "./failures.ts";
import { readPull } from "./pulls.ts";

const PULL = "/repos/{owner}/{repo}/pulls/{pull_number}";

/** The call names the commit, so nothing that was pushed after the review can merge. */
export async function mergePull(repo: Repo, effect: Effect<"merge">, maybeSent: boolean): Promise<void> {
  if (maybeSent && (await readPull(repo, effect.pull)).state === "merged") return;
  try {
    await repo.request(`PUT ${PULL}/merge`, {
      ...repo.at,
      pull_number: effect.pull,
      sha: effect.sha,
      merge_method: effect.method,
      commit_title: effect.title,
      commit_message: effect.message,
    });
  } catch (error) {
    // A first refusal may only mean that the base has just moved, which the next look will show.
    const settled =
      maybeSent && statusOf(error) === 405 && !/base branch was modified/i.test(messageOf(error));
    throw settled ? new Refusal(messageOf(error)) : error;
  }
}

const asyncResultSchema = z.object({
  status: z.string(),
  details: z.object({ message: z.string(), uuid: z.string().optional() }),
});

export async function enqueue(repo: Repo, { pull, sha }: Effect<"enqueue">): Promise<Outcome<"enqueue">> {
  // 409: an earlier try is still being worked on.
  const answer = await unless(
    [409],
    repo.request(`PUT ${PULL}/merge-async`, {
      ...repo.at,
      pull_number: pull,
      sha,
      merge_action: "merge_queue",
    }),
  );
  return { uuid: asyncResultSchema.safeParse(answer?.data).data?.details.uuid };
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
  return { failure: result?.status === "failed" ? result.details.message : undefined };
}

export async function updateBranch(repo: Repo, { pull, sha }: Effect<"update-branch">): Promise<void> {
  try {
    await repo.request(`PUT ${PULL}/update-branch`, {
      ...repo.at,
      pull_number: pull,
      expected_head_sha: sha,
    });
  } catch (error) {
    // The head has moved or now conflicts, which the next look will show.
    throw statusOf(error) === 422 ? new Error(messageOf(error), { cause: error }) : error;
  }
}
