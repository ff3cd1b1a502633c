import type { CheckFacts, PullFacts, Readiness } from "../core/snapshot.ts";
import { CHECK_NAME } from "../core/verdict.ts";
import { readChecks } from "./ci.ts";
import { allPages, data, type Repo } from "./client.ts";
import { classify } from "./failures.ts";
import type { CanWrite } from "./people.ts";
import { readApprovals } from "./reviews.ts";

export async function readReadiness(repo: Repo, pull: PullFacts, canWrite: CanWrite): Promise<Readiness> {
  const [reported, { required, mergeQueue }, approvals] = await Promise.all([
    readChecks(repo, pull.head.sha),
    readRules(repo, pull.base.ref),
    readApprovals(repo, pull, canWrite),
  ]);
  const classic = pull.mergeState === "blocked" ? await classicRequiredChecks(repo, pull.base.ref) : [];
  const absent = [...new Set([...required, ...classic])].filter(
    (name) => name !== CHECK_NAME && !reported.some((check) => check.name === name),
  );
  const checks = [...reported, ...absent.map((name): CheckFacts => ({ name, state: "pending" }))];
  return {
    checks,
    mergeQueue,
    checksUsual: checks.length > 0 || (await checksAreUsual(repo, pull)),
    ...approvals,
  };
}

/** The only part of classic branch protection that the App may read. The rest shows as a `blocked` pull request. */
async function classicRequiredChecks(repo: Repo, branch: string): Promise<string[]> {
  const { protection } = await data(
    repo.request("GET /repos/{owner}/{repo}/branches/{branch}", { ...repo.at, branch }),
  );
  return protection.required_status_checks?.contexts ?? [];
}

async function readRules(repo: Repo, branch: string): Promise<{ required: string[]; mergeQueue: boolean }> {
  const route = "GET /repos/{owner}/{repo}/rules/branches/{branch}";
  const rules = await allPages((page) => data(repo.request(route, { ...repo.at, branch, ...page }))).catch(
    (error: unknown) => {
      // The repository's plan has no rulesets.
      if (classify(error, 0).kind === "refused") return [];
      throw error;
    },
  );
  return {
    required: rules.flatMap((rule) =>
      rule.type === "required_status_checks"
        ? (rule.parameters?.required_status_checks.map((c) => c.context) ?? [])
        : [],
    ),
    mergeQueue: rules.some((rule) => rule.type === "merge_queue"),
  };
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
