import picomatch from "picomatch";
import { z } from "zod";
import { hasRole } from "./auth.ts";
import type { Repository } from "./state.ts";
import type { Act } from "./world.ts";

export const mergeMethod = z.enum(["merge", "squash", "rebase"]);
export type MergeMethod = z.output<typeof mergeMethod>;

const notSimulated = z.literal(false, "is not simulated");

const rule = z.discriminatedUnion("type", [
  z.object({
    type: z.enum(["creation", "deletion", "non_fast_forward", "required_linear_history", "update"]),
  }),
  z.object({
    type: z.literal("required_status_checks"),
    parameters: z.object({
      required_status_checks: z.array(z.object({ context: z.string(), integration_id: z.int().optional() })),
      strict_required_status_checks_policy: z.boolean(),
    }),
  }),
  z.object({
    type: z.literal("pull_request"),
    parameters: z.object({
      required_approving_review_count: z.int().min(0).max(10),
      allowed_merge_methods: z.array(mergeMethod).min(1).default(mergeMethod.options),
      dismiss_stale_reviews_on_push: z.boolean(),
      required_review_thread_resolution: z.boolean(),
      require_code_owner_review: notSimulated,
      require_last_push_approval: notSimulated,
    }),
  }),
  z.object({
    type: z.literal("merge_queue"),
    parameters: z.looseObject({ merge_method: z.enum(["MERGE", "SQUASH", "REBASE"]) }),
  }),
]);

const patterns = z.array(z.string()).default([]);

export const rulesetSchema = z.object({
  name: z.string().min(1),
  target: z.literal("branch").default("branch"),
  enforcement: z.enum(["active", "evaluate", "disabled"]),
  bypass_actors: z
    .array(z.object({ actor_type: z.enum(["Integration", "RepositoryRole"]), actor_id: z.int() }))
    .default([]),
  conditions: z
    .object({ ref_name: z.object({ include: patterns, exclude: patterns }).prefault({}) })
    .prefault({}),
  rules: z.array(rule).default([]),
});

/** Only classic protection can ask for resolved conversations without asking for a pull request. */
export type Rule = z.output<typeof rule> | { type: "conversation_resolution" };
/** Classic branch protection is kept as a ruleset that the rules API does not show. */
export type Ruleset = Omit<z.output<typeof rulesetSchema>, "rules"> & {
  id: number;
  classic: boolean;
  rules: Rule[];
};
export type RequiredCheck = ParametersOf<"required_status_checks">["required_status_checks"][number];
type Configurable = Extract<Rule, { parameters: object }>;
type ParametersOf<Type> = Extract<Configurable, { type: Type }>["parameters"];

/** The ids by which a bypass list names a repository's roles. */
export const ROLE_IDS = { maintain: 2, write: 4, admin: 5 } as const;

export function rulesetsOn({ rulesets, defaultBranch }: Repository, branch: string): Ruleset[] {
  const fits = (pattern: string): boolean =>
    pattern === "~ALL" ||
    (pattern === "~DEFAULT_BRANCH"
      ? branch === defaultBranch
      : picomatch.isMatch(`refs/heads/${branch}`, pattern));
  return rulesets.filter(
    ({ enforcement, conditions: { ref_name: names } }) =>
      enforcement === "active" && names.include.some(fits) && !names.exclude.some(fits),
  );
}

export function classicProtection(repo: Repository, branch: string): Ruleset | undefined {
  return rulesetsOn(repo, branch).find(({ classic }) => classic);
}

export function hasRule(rules: readonly Rule[], type: Rule["type"]): boolean {
  return rules.some((one) => one.type === type);
}

export function rulesOn(repo: Repository, branch: string): Rule[] {
  return rulesetsOn(repo, branch).flatMap(({ rules }) => rules);
}

/** The rules that this actor may not bypass. */
export function rulesBinding({ repo, actor }: Act, branch: string): Rule[] {
  const isActor = ({ actor_type: type, actor_id: id }: Ruleset["bypass_actors"][number]): boolean =>
    type === "Integration"
      ? "app" in actor && actor.app.id === id
      : (["maintain", "write", "admin"] as const).some(
          (role) => ROLE_IDS[role] === id && hasRole(repo, actor.user.login, role),
        );
  return rulesetsOn(repo, branch).flatMap(({ rules, bypass_actors }) =>
    bypass_actors.some(isActor) ? [] : rules,
  );
}

export function parametersOf<Type extends Configurable["type"]>(
  rules: readonly Rule[],
  type: Type,
): ParametersOf<Type>[] {
  return rules.flatMap((one) =>
    "parameters" in one && one.type === type ? [one.parameters as ParametersOf<Type>] : [],
  );
}

export function requiredChecks(rules: readonly Rule[]): RequiredCheck[] {
  return parametersOf(rules, "required_status_checks").flatMap((one) => one.required_status_checks);
}
