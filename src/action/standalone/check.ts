import type { Ended, Standing } from "../../core/standalone/conclude.ts";
import {
  checkAfterReview,
  checkBeforeReview,
  withOtherPulls,
  type CheckToWrite,
  type CommitFacts,
} from "../../core/standalone/shared-check.ts";
import type { TriggerOf } from "../../core/standalone/trigger.ts";
import { CHECK_NAME } from "../../core/verdict.ts";
import { allPages, data, type Repo } from "../../github/client.ts";
import { write } from "./write.ts";

/** Each further round needs another run to have written at that very moment. */
const MAX_ROUNDS = 4;

/** Gives whether there was a passing check to close. */
export async function closePassingCheck(
  repo: Repo,
  trigger: TriggerOf<"pull">,
  { id, run }: Pick<Ended, "id" | "run">,
): Promise<boolean> {
  const check = checkBeforeReview(trigger, id, await readCommit(repo, trigger.head));
  if (check) await writeCheck(repo, trigger.head, check, run.url);
  return check !== undefined;
}

/**
 * Writes the check for a run's outcome, and gives where that leaves the pull request. It looks again after each
 * write, because nothing stops another pull request from being opened or published in between.
 */
export async function publishCheck(
  repo: Repo,
  trigger: TriggerOf<"pull">,
  { id, run }: Ended,
  conclude: (commit: CommitFacts) => Standing,
): Promise<{ standing: Standing; wrote: boolean }> {
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const commit = await readCommit(repo, trigger.head);
    const own = conclude(commit);
    const check = checkAfterReview(trigger, { job: id, own }, commit);
    if (!check) return { standing: withOtherPulls(trigger, own, commit), wrote: round > 0 };
    await writeCheck(repo, trigger.head, check, run.url);
  }
  throw new Error("Other runs keep changing this commit's check.");
}

export async function readCommit(repo: Repo, sha: string): Promise<CommitFacts> {
  const query = {
    ...repo.at,
    ref: sha,
    check_name: CHECK_NAME,
    app_id: repo.bot.appId,
    filter: "all" as const,
  };
  const route = "GET /repos/{owner}/{repo}/commits/{ref}/check-runs";
  const [checks, pulls] = await Promise.all([
    allPages(async (page) => (await data(repo.request(route, { ...query, ...page }))).check_runs),
    // GitHub's list of a commit's pull requests leaves out the open ones once the default branch holds it.
    allPages((page) =>
      data(repo.request("GET /repos/{owner}/{repo}/pulls", { ...repo.at, state: "open", ...page })),
    ),
  ]);
  return {
    checks: checks
      .sort((a, b) => Number(b.id) - Number(a.id))
      .map((check) => ({ externalId: check.external_id ?? "", passes: check.conclusion === "success" })),
    pulls: pulls
      .filter(({ head }) => head.sha === sha)
      .map(({ number, base }) => ({ number, base: base.ref })),
  };
}

async function writeCheck(
  repo: Repo,
  sha: string,
  { externalId, state }: CheckToWrite,
  url: string,
): Promise<void> {
  await write(repo, { kind: "check", key: "check", id: externalId, sha, state, url });
}
