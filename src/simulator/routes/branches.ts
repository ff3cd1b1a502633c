import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import {
  classicProtection,
  requiredChecks,
  ROLE_IDS,
  rulesetSchema,
  rulesetsOn,
  type Rule,
  type Ruleset,
} from "../rulesets.ts";
import { apiUrl, webUrl, type Json } from "../views/common.ts";
import { commitView } from "../views/git.ts";
import { fullName } from "../world.ts";

const ADMINISTER = writes("administration", "admin");

const protectionRequest = z.object({
  required_status_checks: z
    .object({
      strict: z.boolean(),
      contexts: z.array(z.string()).default([]),
      checks: z.array(z.object({ context: z.string(), app_id: z.int().optional() })).default([]),
    })
    .nullable(),
  required_pull_request_reviews: z
    .object({
      required_approving_review_count: z.int().default(1),
      dismiss_stale_reviews: z.boolean().default(false),
    })
    .nullable(),
  required_conversation_resolution: z.boolean().default(false),
  required_linear_history: z.boolean().default(false),
  enforce_admins: z.boolean().nullable(),
  restrictions: z.null("is not simulated"),
});

export function branchRoutes(router: Router): void {
  router.repo("POST /rulesets", ADMINISTER, (call) => {
    const { repo } = call;
    const ruleset = { id: call.world.nextId(), ...call.body(rulesetSchema) };
    if (repo.rulesets.some(({ name }) => name === ruleset.name)) invalid("Name must be unique");
    repo.rulesets.push({ ...ruleset, classic: false });
    return created({ ...ruleset, source_type: "Repository", source: fullName(repo) });
  });

  router.repo("GET /rules/branches/{+branch}", reads("metadata"), ({ repo, param, page }) => {
    const source = { ruleset_source_type: "Repository", ruleset_source: fullName(repo) };
    const rulesets = rulesetsOn(repo, param("branch")).filter(({ classic }) => !classic);
    return page(
      rulesets.flatMap(({ id, rules }) => rules.map((rule) => ({ ...rule, ...source, ruleset_id: id }))),
    );
  });

  router.repo("PUT /branches/{+branch}/protection", ADMINISTER, (call) => {
    const { repo } = call;
    const branch = call.param("branch");
    tipOf(call, branch);
    const ruleset = classicRuleset(call, branch);
    repo.rulesets = [...repo.rulesets.filter(({ name }) => name !== ruleset.name), ruleset];
    return { url: protectionUrl(call, branch) };
  });

  router.repo("GET /branches", reads("contents"), (call) =>
    call.page([...call.repo.announced].sort()).map(([name, sha]) => ({
      ...branchSummary(call, name),
      commit: { sha, url: apiUrl(call, `/commits/${sha}`) },
    })),
  );

  router.repo("GET /branches/{+branch}", reads("contents"), (call) => {
    const name = call.param("branch");
    return {
      ...branchSummary(call, name),
      commit: commitView(call, found(call.repo.git.commit(tipOf(call, name)))),
      _links: {
        self: apiUrl(call, `/branches/${encodeURI(name)}`),
        html: webUrl(call, `/tree/${encodeURI(name)}`),
      },
    };
  });
}

function tipOf({ repo }: RepoCall, branch: string): string {
  const tip = repo.announced.get(branch);
  if (!tip) throw new ApiError(404, "Branch not found");
  return tip;
}

function protectionUrl(call: RepoCall, branch: string): string {
  return apiUrl(call, `/branches/${encodeURI(branch)}/protection`);
}

/** Rulesets make a branch `protected`, but `protection` shows only the classic kind. */
function branchSummary(call: RepoCall, name: string): Json {
  const classic = classicProtection(call.repo, name);
  const checks = requiredChecks(classic?.rules ?? []);
  const level = classic?.bypass_actors.length ? "non_admins" : "everyone";
  return {
    name,
    protected: rulesetsOn(call.repo, name).length > 0,
    protection_url: protectionUrl(call, name),
    protection: {
      enabled: classic !== undefined,
      required_status_checks: {
        enforcement_level: checks.length > 0 ? level : "off",
        contexts: checks.map(({ context }) => context),
        checks: checks.map(({ context, integration_id }) => ({ context, app_id: integration_id ?? null })),
      },
    },
  };
}

function classicRuleset(call: RepoCall, branch: string): Ruleset {
  const {
    required_status_checks: status,
    required_pull_request_reviews: reviews,
    required_conversation_resolution: conversations,
    required_linear_history: linear,
    enforce_admins,
  } = call.body(protectionRequest);
  const rules: Rule[] = [{ type: "deletion" }, { type: "non_fast_forward" }];
  if (conversations) rules.push({ type: "conversation_resolution" });
  if (linear) rules.push({ type: "required_linear_history" });
  if (status) {
    const required_status_checks = [
      ...status.contexts.map((context) => ({ context })),
      ...status.checks.map(({ context, app_id }) => ({
        context,
        integration_id: app_id === -1 ? undefined : app_id,
      })),
    ];
    const parameters = { required_status_checks, strict_required_status_checks_policy: status.strict };
    rules.push({ type: "required_status_checks", parameters });
  }
  if (reviews) {
    rules.push({
      type: "pull_request",
      parameters: {
        required_approving_review_count: reviews.required_approving_review_count,
        dismiss_stale_reviews_on_push: reviews.dismiss_stale_reviews,
        allowed_merge_methods: ["merge", "squash", "rebase"],
        required_review_thread_resolution: false,
        require_code_owner_review: false,
        require_last_push_approval: false,
      },
    });
  }
  return {
    id: call.world.nextId(),
    name: `Protection of ${branch}`,
    classic: true,
    target: "branch",
    enforcement: "active",
    bypass_actors: enforce_admins ? [] : [{ actor_type: "RepositoryRole", actor_id: ROLE_IDS.admin }],
    conditions: { ref_name: { include: [`refs/heads/${branch}`], exclude: [] } },
    rules,
  };
}
