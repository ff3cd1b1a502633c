import { z } from "zod";
import type { MergeMethod } from "../core/config.ts";
import type { BranchRules, PullFacts } from "../core/snapshot.ts";
import { CHECK_NAME } from "../core/verdict.ts";
import { allPages, data, type Repo } from "./client.ts";
import { classify } from "./failures.ts";

/** One ruleset's rule, or classic protection. All that apply must be met. */
type Demand = Partial<Omit<BranchRules, "methods">> & { methods?: readonly string[] | undefined };

const LINEAR: readonly MergeMethod[] = ["squash", "rebase"];

export async function readBranchRules(
  repo: Repo,
  pull: PullFacts,
  repositoryMethods: readonly MergeMethod[],
): Promise<BranchRules> {
  const demands = [...(await rulesets(repo, pull.base.ref)), await classicProtection(repo, pull)];
  const checks = new Set(demands.flatMap(({ requiredChecks = [] }) => requiredChecks));
  return {
    mergeQueue: demands.some(({ mergeQueue }) => mergeQueue),
    requiredChecks: [...checks].filter((name) => name !== CHECK_NAME),
    requiredApprovals: Math.max(...demands.map(({ requiredApprovals = 0 }) => requiredApprovals)),
    resolvedThreads: demands.some(({ resolvedThreads }) => resolvedThreads),
    methods: repositoryMethods.filter((method) =>
      demands.every(({ methods }) => methods?.includes(method) ?? true),
    ),
  };
}

async function rulesets(repo: Repo, branch: string): Promise<Demand[]> {
  const route = "GET /repos/{owner}/{repo}/rules/branches/{branch}";
  const rules = await allPages((page) => data(repo.request(route, { ...repo.at, branch, ...page }))).catch(
    (error: unknown) => {
      // The repository's plan has no rulesets.
      if (classify(error, 0).kind === "refused") return [];
      throw error;
    },
  );
  return rules.map((rule): Demand => {
    if (rule.type === "merge_queue") return { mergeQueue: true };
    if (rule.type === "required_linear_history") return { methods: LINEAR };
    if (rule.type === "required_status_checks")
      return { requiredChecks: rule.parameters?.required_status_checks.map(({ context }) => context) };
    if (rule.type !== "pull_request") return {};
    return {
      requiredApprovals: rule.parameters?.required_approving_review_count,
      resolvedThreads: rule.parameters?.required_review_thread_resolution,
      methods: rule.parameters?.allowed_merge_methods,
    };
  });
}

const CLASSIC = `query ($owner: String!, $repo: String!, $pull: Int!) {
  repository(owner: $owner, name: $repo) {
    pullRequest(number: $pull) {
      isMergeQueueEnabled
      baseRef { refUpdateRule { requiresConversationResolution requiresLinearHistory requiredApprovingReviewCount } }
    }
  }
}`;

const updateRuleSchema = z.object({
  requiresConversationResolution: z.boolean(),
  requiresLinearHistory: z.boolean(),
  requiredApprovingReviewCount: z.int().nullable(),
});
const classicSchema = z.object({
  repository: z.object({
    pullRequest: z.object({
      isMergeQueueEnabled: z.boolean(),
      baseRef: z.object({ refUpdateRule: updateRuleSchema.nullable() }).nullable(),
    }),
  }),
});

/** Reading it whole takes the Administration permission. These two answers hold the parts that anyone may see. */
async function classicProtection(repo: Repo, { number, base }: PullFacts): Promise<Demand> {
  const { protection } = await data(
    repo.request("GET /repos/{owner}/{repo}/branches/{branch}", { ...repo.at, branch: base.ref }),
  );
  if (!protection.enabled) return {};
  const { isMergeQueueEnabled, baseRef } = classicSchema.parse(
    await repo.graphql(CLASSIC, { ...repo.at, pull: number }),
  ).repository.pullRequest;
  const rule = baseRef?.refUpdateRule;
  return {
    mergeQueue: isMergeQueueEnabled,
    requiredChecks: protection.required_status_checks?.contexts,
    requiredApprovals: rule?.requiredApprovingReviewCount ?? 0,
    resolvedThreads: rule?.requiresConversationResolution,
    methods: rule?.requiresLinearHistory ? LINEAR : undefined,
  };
}
