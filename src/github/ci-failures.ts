import { stripVTControlCharacters } from "node:util";
import type { Check } from "../core/ci.ts";
import type { Effect, Outcome } from "../core/effects.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import type { Facts } from "../core/snapshot.ts";
import { readBranchChecks } from "./ci.ts";
import { data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

const MAX_LOGS = 3;
const LOG_TAIL = 7000;

export async function readCiFailure(
  repo: Repo,
  checks: readonly Check[],
  { base, head }: { base: string; head: string },
): Promise<Facts["ciFailure"]> {
  const isFailed = ({ state }: Check): boolean => state === "failed";
  const failingAt = async (sha: string): Promise<string[]> =>
    (await readBranchChecks(repo, sha))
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
async function logOf(repo: Repo, { job, summary = "" }: Check): Promise<string> {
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
