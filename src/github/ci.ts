import { stripVTControlCharacters } from "node:util";
import { RUNNER_WORKFLOW } from "../core/config.ts";
import type { Effect, Outcome } from "../core/effects.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import type { CheckFacts, Facts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

// The repository's own CI.

const PASSING = ["success", "neutral", "skipped"];
const MAX_LOGS = 3;
const LOG_TAIL = 7000;

/** Check runs and commit statuses are two separate lists, and both count. WorkTrain's own check is left out. */
export async function readChecks(repo: Repo, ref: string): Promise<CheckFacts[]> {
  const commit = "GET /repos/{owner}/{repo}/commits/{ref}";
  const [runs, statuses] = await Promise.all([
    allPages(
      async (page) =>
        (await data(repo.request(`${commit}/check-runs`, { ...repo.at, ref, ...page }))).check_runs,
    ),
    allPages(
      async (page) => (await data(repo.request(`${commit}/status`, { ...repo.at, ref, ...page }))).statuses,
    ),
  ]);
  const stateOf = (pending: boolean, result: string | null): CheckFacts["state"] =>
    pending ? "pending" : PASSING.includes(result ?? "") ? "passed" : "failed";
  return [
    ...runs
      .filter(({ app }) => app?.id !== repo.bot.appId)
      .map(({ id, name, status, conclusion, app, details_url, output }) => {
        const runId =
          app?.slug === "github-actions"
            ? /\/actions\/runs\/(\d+)\//.exec(details_url ?? "")?.[1]
            : undefined;
        const summary = [output.title, output.summary, output.text].filter(Boolean).join("\n");
        return {
          name,
          summary,
          state: stateOf(status !== "completed", conclusion),
          job: runId ? { id: Number(id), runId: Number(runId) } : undefined,
        };
      }),
    ...statuses.map(({ context, state, description }) => ({
      name: context,
      summary: description ?? "",
      state: stateOf(state === "pending", state),
    })),
  ];
}

/** Each job and deploy that WorkTrain dispatches leaves a check on the branch, which says nothing about that commit. */
export async function readBranchChecks(
  repo: Repo,
  sha: string,
  deploy: string | undefined,
): Promise<CheckFacts[]> {
  const checks = await readChecks(repo, sha);
  const ours = [
    ...(await runsAt(repo, sha, RUNNER_WORKFLOW)),
    ...(deploy ? await runsAt(repo, sha, deploy) : []).filter(({ event }) => event === "workflow_dispatch"),
  ];
  return checks.filter(({ job }) => !ours.some(({ id }) => Number(id) === job?.runId));
}

async function runsAt(
  repo: Repo,
  head_sha: string,
  workflow_id: string,
): Promise<{ id: number | bigint; event: string }[]> {
  const route = "GET /repos/{owner}/{repo}/actions/workflows/{workflow_id}/runs";
  const runs = allPages(
    async (page) =>
      (await data(repo.request(route, { ...repo.at, workflow_id, head_sha, ...page }))).workflow_runs,
  );
  return (await unless([404], runs)) ?? [];
}

export async function readCiFailure(
  repo: Repo,
  checks: readonly CheckFacts[],
  { base, head }: { base: string; head: string },
): Promise<Facts["ciFailure"]> {
  const isFailed = ({ state }: CheckFacts): boolean => state === "failed";
  const failingAt = async (sha: string): Promise<string[]> =>
    (await readChecks(repo, sha))
      .filter((check) => isFailed(check) && checks.some(({ name }) => name === check.name))
      .map(({ name }) => name);
  const comparison = { ...repo.at, basehead: `${base}...${head}`, per_page: 1 };
  const { base_commit: tip, merge_base_commit: start } = await data(
    repo.request("GET /repos/{owner}/{repo}/compare/{basehead}", comparison),
  );
  const failingOnBase = await failingAt(tip.sha);
  const failedThen = start.sha === tip.sha ? [] : await failingAt(start.sha);
  const inherited = checks.filter(isFailed).every(({ name }) => failedThen.includes(name));
  const ours = checks.filter((check) => isFailed(check) && !failingOnBase.includes(check.name));
  const logs = await Promise.all(
    ours.slice(0, MAX_LOGS).map(async (check) => `${check.name}:\n${await logOf(repo, check)}`),
  );
  return { failingOnBase, inherited, log: logs.join("\n\n") };
}

/** The part of a log up to its last error, which is where it says why. What follows is clean-up. */
async function logOf(repo: Repo, { job, summary = "" }: CheckFacts): Promise<string> {
  const route = "GET /repos/{owner}/{repo}/actions/jobs/{job_id}/logs";
  const answer = job && (await unless([404, 410], repo.request(route, { ...repo.at, job_id: job.id })));
  const body: unknown = answer?.data ?? summary;
  const log = typeof body === "string" ? body : Buffer.from(body as ArrayBuffer).toString();
  const end = log.includes("##[error]") ? log.indexOf("\n", log.lastIndexOf("##[error]")) : -1;
  const tail = log.slice(0, end < 0 ? undefined : end).slice(-4 * LOG_TAIL);
  return withoutInvisibleCharacters(stripVTControlCharacters(tail))
    .replace(/^\d{4}-\d\d-\d\dT[\d:.]+Z /gm, "")
    .slice(-LOG_TAIL);
}

export async function rerunFailed(
  repo: Repo,
  { runId, checkIds }: Effect<"rerun-failed">,
): Promise<Outcome<"rerun-failed">> {
  const run = { ...repo.at, run_id: runId };
  const { run_attempt = 1, status } = await data(
    repo.request("GET /repos/{owner}/{repo}/actions/runs/{run_id}", run),
  );
  // Someone, or an earlier try of this, has run it again already.
  if (run_attempt > 1) return { checkIds: status === "completed" ? [] : checkIds };
  if (status !== "completed") throw new Error("The run has not ended yet.");
  await repo.request("POST /repos/{owner}/{repo}/actions/runs/{run_id}/rerun-failed-jobs", run);
  return { checkIds };
}
