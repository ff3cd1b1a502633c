import type { Effect } from "../core/effects.ts";
import { CHECK_NAME } from "../core/verdict.ts";
import { allPages, data, type Repo } from "./client.ts";
import { checkReport } from "./text/review.ts";

/** Each review has a check run of its own, found by its external id. GitHub shows the newest. */
export async function publishCheck(
  repo: Repo,
  { sha, id, state, url }: Effect<"check">,
  maybeSent: boolean,
): Promise<void> {
  const existing = state.kind === "running" && !maybeSent ? undefined : await findCheck(repo, sha, id);
  const report = { ...repo.at, ...checkReport(state), ...(url ? { details_url: url } : {}) };
  if (!existing) {
    await repo.request("POST /repos/{owner}/{repo}/check-runs", {
      ...report,
      name: CHECK_NAME,
      head_sha: sha,
      external_id: id,
    });
  } else if (state.kind !== "running" && existing.status !== "completed") {
    await repo.request("PATCH /repos/{owner}/{repo}/check-runs/{check_run_id}", {
      ...report,
      check_run_id: existing.id,
    });
  }
}

async function findCheck(
  repo: Repo,
  ref: string,
  id: string,
): Promise<{ id: number | bigint; status: string } | undefined> {
  const query = { ...repo.at, ref, check_name: CHECK_NAME, app_id: repo.bot.appId, filter: "all" as const };
  const route = "GET /repos/{owner}/{repo}/commits/{ref}/check-runs";
  const checks = await allPages(
    async (page) => (await data(repo.request(route, { ...query, ...page }))).check_runs,
  );
  return checks.find((check) => check.external_id === id);
}
