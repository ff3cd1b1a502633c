import type { CheckFacts, PullFacts, Readiness } from "../core/snapshot.ts";
import { CHECK_NAME } from "../core/verdict.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import type { CanWrite } from "./people.ts";
import { readApprovals } from "./reviews.ts";

export async function readReadiness(repo: Repo, pull: PullFacts, canWrite: CanWrite): Promise<Readiness> {
  const [reported, required, approvals] = await Promise.all([
    readChecks(repo, pull.head.sha),
    requiredChecks(repo, pull.base.ref),
    readApprovals(repo, pull, canWrite),
  ]);
  const absent = required.filter(
    (name) => name !== CHECK_NAME && !reported.some((check) => check.name === name),
  );
  const checks = [...reported, ...absent.map((name): CheckFacts => ({ name, state: "pending" }))];
  return { checks, checksUsual: checks.length > 0 || (await checksAreUsual(repo, pull)), ...approvals };
}

const PASSING = ["success", "neutral", "skipped"];

/** Check runs and commit statuses are two separate lists, and both count. */
async function readChecks(repo: Repo, ref: string): Promise<CheckFacts[]> {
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
      .map(({ name, status, conclusion }) => ({ name, state: stateOf(status !== "completed", conclusion) })),
    ...statuses.map(({ context, state }) => ({ name: context, state: stateOf(state === "pending", state) })),
  ];
}

async function requiredChecks(repo: Repo, branch: string): Promise<string[]> {
  // 403: the repository's plan has no rulesets.
  const rules = await unless(
    [403, 404],
    allPages((page) =>
      data(
        repo.request("GET /repos/{owner}/{repo}/rules/branches/{branch}", { ...repo.at, branch, ...page }),
      ),
    ),
  );
  return (rules ?? []).flatMap((rule) =>
    rule.type === "required_status_checks"
      ? (rule.parameters?.required_status_checks.map((c) => c.context) ?? [])
      : [],
  );
}

/** Judged by the last pull request that merged. The base's own checks mislead: every dispatch adds one there. */
async function checksAreUsual(repo: Repo, { base }: PullFacts): Promise<boolean> {
  const query = {
    ...repo.at,
    base: base.ref,
    state: "closed",
    sort: "updated",
    direction: "desc",
    per_page: 10,
  } as const;
  const last = (await data(repo.request("GET /repos/{owner}/{repo}/pulls", query))).find(
    (pull) => pull.merged_at,
  );
  return last !== undefined && (await readChecks(repo, last.head.sha)).length > 0;
}
