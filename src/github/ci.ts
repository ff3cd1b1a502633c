import { LRUCache } from "lru-cache";
import {
  branchHealth,
  currentChecks,
  isForPull,
  newestRuns,
  resultOf,
  usualChecks,
  type Check,
  type WorkflowRun,
} from "../core/ci.ts";
import type { Facts, PullFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { branchTip, readCommit } from "./git-data.ts";

// The repository's own CI.

/** How many merged pull requests show which checks are usual. */
const PULLS_COMPARED = 3;
/** Every other event's run lands on whatever commit is the branch's tip, and says nothing about it. */
const BRANCH_EVENTS = ["push", "workflow_run"];

/** Check runs and commit statuses are two separate lists, and both count. WorkTrain's own check is left out. */
async function listChecks(repo: Repo, ref: string): Promise<(Check & { startedAt: number })[]> {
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
  const checks = runs
    .filter(({ app }) => app?.id !== repo.bot.appId)
    .toSorted((a, b) => Number(a.id) - Number(b.id))
    .map(({ id, name, status, conclusion, app, details_url, output, started_at }) => {
      const runId = app?.slug === "github-actions" && /\/actions\/runs\/(\d+)\//.exec(details_url ?? "")?.[1];
      const check = {
        name,
        summary: [output.title, output.summary, output.text].filter(Boolean).join("\n"),
        state: resultOf(status === "completed", conclusion),
        job: runId ? { id: Number(id), runId: Number(runId) } : undefined,
        startedAt: Date.parse(started_at ?? ""),
      };
      // GitHub drops older checks of one name only within a suite. Two jobs of a run may share a name.
      return [runId ? String(id) : `${app?.id ?? ""} ${name}`, check] as const;
    });
  return [
    ...new Map(checks).values(),
    ...statuses.map(({ context, state, description, created_at }) => ({
      name: context,
      summary: description ?? "",
      state: resultOf(state !== "pending", state),
      startedAt: Date.parse(created_at),
    })),
  ];
}

/** Read these before the checks: a run that has ended by now lists all of its jobs afterwards. */
async function listRuns(
  repo: Repo,
  head_sha: string,
): Promise<(WorkflowRun & { createdAt: number; startedAt: number })[]> {
  const route = "GET /repos/{owner}/{repo}/actions/runs";
  const runs = await allPages(
    async (page) => (await data(repo.request(route, { ...repo.at, head_sha, ...page }))).workflow_runs,
  );
  return runs.map(({ id, name, path, event, status, conclusion, created_at, run_started_at }) => ({
    id: Number(id),
    name: name ?? path,
    createdAt: Date.parse(created_at),
    startedAt: Date.parse(run_started_at ?? created_at),
    path,
    event,
    state: resultOf(status === "completed", conclusion),
  }));
}

export async function readBranchChecks(repo: Repo, sha: string): Promise<Check[]> {
  const runs = await listRuns(repo, sha);
  return currentChecks(await listChecks(repo, sha), runs, ({ event }) => BRANCH_EVENTS.includes(event));
}

/** Work often starts just after a merge, whose own checks are still running. The commit before it speaks then. */
export async function readBaseCi(repo: Repo, sha: string): Promise<Facts["baseCi"]> {
  const health = branchHealth(await readBranchChecks(repo, sha));
  if (health !== "pending") return { passed: health === "green" };
  const [parent] = (await readCommit(repo, sha)).parents;
  return {
    passed: parent !== undefined && branchHealth(await readBranchChecks(repo, parent.sha)) === "green",
  };
}

/**
 * With no merged pull request to go by, CI that is the gate would have no usual checks. The repository's own
 * workflows for the commit stand in for them then.
 */
export async function readPullCi(repo: Repo, pull: PullFacts, ciIsTheGate: boolean): Promise<Facts["ci"]> {
  const runs = await listRuns(repo, pull.head.sha);
  const reported = await listChecks(repo, pull.head.sha);
  const checks = currentChecks(reported, runs, isForPull);
  const merged = await checksOfMergedPulls(repo, pull.base.ref);
  const own = currentChecks(reported, runs, ({ event }) => event === "pull_request" || event === "push");
  const pullRuns = newestRuns(runs).filter(({ event }) => event === "pull_request");
  return {
    checks,
    usual:
      merged.length === 0 && ciIsTheGate ? namesThatRan(own.filter(({ job }) => job)) : usualChecks(merged),
    newestRunAt: Math.max(0, ...runs.filter(isForPull).map(({ startedAt }) => startedAt)),
    oldestPullRunAt: Math.min(...pullRuns.map(({ createdAt }) => createdAt)),
  };
}

function namesThatRan(checks: readonly Check[]): string[] {
  return [...new Set(checks.filter(({ state }) => state !== "skipped").map(({ name }) => name))];
}

/** What a pull request had by the time that it merged never changes. */
const checksAtMerge = new LRUCache<string, string[]>({ max: 5000 });

async function checksOfMergedPulls(repo: Repo, base: string): Promise<string[][]> {
  const query = {
    ...repo.at,
    base,
    state: "closed",
    sort: "updated",
    direction: "desc",
    per_page: 20,
  } as const;
  const latest = (await data(repo.request("GET /repos/{owner}/{repo}/pulls", query)))
    .flatMap(({ url, head, merged_at }) =>
      merged_at ? { url, sha: head.sha, at: Date.parse(merged_at) } : [],
    )
    .toSorted((a, b) => b.at - a.at)
    .slice(0, PULLS_COMPARED);
  const lists: string[][] = [];
  for (const { url, sha, at } of latest) {
    const key = `${url} ${sha} ${at}`;
    const names = checksAtMerge.get(key) ?? (await checksBefore(repo, sha, at));
    checksAtMerge.set(key, names);
    lists.push(names);
  }
  return lists;
}

/** A workflow that the merge itself started, or that only happened to be on the commit, would be waited for in vain. */
async function checksBefore(repo: Repo, sha: string, mergedAt: number): Promise<string[]> {
  const unrelated = (await listRuns(repo, sha)).filter((run) => !isForPull(run));
  const checks = (await listChecks(repo, sha)).filter(
    ({ startedAt, job }) => !(startedAt > mergedAt) && !unrelated.some(({ id }) => id === job?.runId),
  );
  return namesThatRan(checks);
}

/** A later push often cancels the runs of a merge. That push's own runs then test the merge too. */
export async function readChecksAfterMerge(
  repo: Repo,
  sha: string,
  branch: string,
): Promise<Facts["afterMerge"]> {
  const own = await readBranchChecks(repo, sha);
  const overtaken =
    own.some(({ state }) => state === "cancelled") && !own.some(({ state }) => state === "failed");
  const tip = overtaken ? await branchTip(repo, branch) : undefined;
  const later = tip && tip !== sha ? await readBranchChecks(repo, tip) : [];
  const [parent] = (await readCommit(repo, sha)).parents;
  return {
    checks: later.length > 0 ? later : own,
    usual: parent ? namesThatRan(await readBranchChecks(repo, parent.sha)) : [],
  };
}
