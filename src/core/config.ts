import { z } from "zod";
import type { Parsed } from "./errors.ts";
import { mcpSchema } from "./mcp.ts";
import { pricesSchema } from "./prices.ts";
import { isValidTiming } from "./schedules.ts";
import { listOf, parseYamlFile } from "./yaml-file.ts";
import { credentialRefusal, type WorkspaceSettings } from "./workspace-settings.ts";

export const CONFIG_PATHS = [".github/worktrain.yml", ".github/worktrain.yaml"] as const;
export const RUNNER_WORKFLOW = "worktrain.yml";
export const RUNNER_WORKFLOW_PATH = `.github/workflows/${RUNNER_WORKFLOW}`;

/** In the order of preference where `merge.method` is not set. */
export const MERGE_METHODS = ["squash", "merge", "rebase"] as const;
export type MergeMethod = (typeof MERGE_METHODS)[number];

const text = z.string().trim().min(1, "must not be empty");
const count = (least: number, most: number): z.ZodInt => z.int().min(least).max(most);
const usd = z.number().min(0).max(1_000_000);
const domain = text.regex(
  /^(\*\.)?[a-z0-9-]+(\.[a-z0-9-]+)*(:\d+)?$/i,
  "must be a host name such as example.com or *.example.com",
);

const variable = text.regex(/^[A-Za-z_]\w*$/, "must be a variable's name, such as DATABASE_URL");
const jobVariable = variable.superRefine((name, context) => {
  const message = credentialRefusal(name);
  if (message) context.addIssue({ code: "custom", message });
});
/** YAML reads `PORT: 8080` and `DEBUG: true` as a number and a boolean. */
const variableValue = z.union([z.string(), z.number(), z.boolean()]).transform(String);

export const workflowName = text.regex(/^[\w-]+$/, "must be a workflow's file name without .yml");

const schedule = z
  .strictObject({
    name: text.max(100),
    cron: text,
    timezone: text.default("UTC"),
    workflow: workflowName.default("investigate"),
    prompt: text.optional(),
  })
  .refine(
    isValidTiming,
    "needs a `cron` of five fields, such as `0 9 * * 1`, and a `timezone` such as Europe/Paris",
  );

export const configSchema = z.strictObject({
  base_branch: text.optional(),
  setup: listOf(text).optional(),
  /** `[ci]` makes the repository's own CI the gate. */
  verify: listOf(text).optional(),
  env: z.record(variable, variableValue).optional(),
  services: listOf(text).optional(),
  models: z
    .strictObject({
      plan: text.default("claude-opus-5-5"),
      code: listOf(text)
        .refine((models) => models.length > 0, "needs at least one model")
        .default(["claude-sonnet-5-5", "claude-opus-5-5"]),
      review: text.default("claude-opus-5-5"),
    })
    .prefault({}),
  plan: z.strictObject({ approval: z.enum(["required", "auto"]).default("required") }).prefault({}),
  review: z
    .strictObject({
      pull_requests: z.enum(["all", "own", "on_request"]).default("all"),
      on_blocking: z.enum(["escalate", "fix"]).default("escalate"),
      ignore: listOf(text).default([]),
    })
    .prefault({}),
  merge: z
    .strictObject({
      when: z.enum(["approved", "clean", "never"]).default("approved"),
      method: z.enum(MERGE_METHODS).optional(),
      checks: listOf(text).default([]),
      retest: z.boolean().default(true),
    })
    .prefault({}),
  budget: z.strictObject({ issue_usd: usd.default(10), daily_usd: usd.default(50) }).prefault({}),
  limits: z
    .strictObject({
      concurrency: count(1, 100).default(3),
      attempts: count(1, 20).default(5),
      fix_passes: count(0, 20).default(3),
      turns: count(1, 2000).default(200),
      job_minutes: z.number().positive().max(350).default(60),
      gate_minutes: z.number().positive().max(350).optional(),
    })
    .prefault({}),
  protected_paths: listOf(text).default([]),
  sandbox: z
    .strictObject({
      allowed_domains: listOf(domain).default([]),
      pass_env: listOf(jobVariable).optional(),
      setup_env: listOf(jobVariable).optional(),
      // Nothing in the sandbox has the right to listen on a lower port.
      host_ports: listOf(count(1024, 65_535)).optional(),
    })
    .refine(({ pass_env, setup_env }) => !pass_env?.some((name) => setup_env?.includes(name)), {
      path: ["pass_env"],
      error: "must not name a secret of `setup_env`, because every command gets these variables",
    })
    .prefault({}),
  workflows: z.strictObject({ code: workflowName.default("coding") }).prefault({}),
  prices: pricesSchema.default({}),
  queue: z.strictObject({ assignee: text.optional(), query: text.optional() }).prefault({}),
  after_merge: z.strictObject({ checks: z.boolean().default(false), deploy: text.optional() }).prefault({}),
  schedules: listOf(schedule)
    .refine((all) => new Set(all.map(({ name }) => name)).size === all.length, "each needs a name of its own")
    .default([]),
  mcp: mcpSchema.optional(),
  trusted_bots: listOf(text).default(["dependabot[bot]", "renovate[bot]"]),
});

export type Config = z.output<typeof configSchema>;

export const DEFAULT_CONFIG: Config = configSchema.parse({});

export function parseConfig(name: string, bytes: Uint8Array): Parsed<Config> {
  return parseYamlFile(name, bytes, configSchema);
}

export function ciIsTheGate(verify: readonly string[] | undefined): boolean {
  return verify?.length === 1 && verify[0] === "ci";
}

/** Attempts 1 and 2 use the first model; each later attempt moves one down the list. */
export function codingModel(config: Config, attempt: number): string {
  const { code } = config.models;
  return code[Math.min(Math.max(attempt - 2, 0), code.length - 1)] ?? config.models.plan;
}

export function workspaceSettings({ env, services, sandbox, limits }: Config): WorkspaceSettings {
  return {
    env,
    passEnv: sandbox.pass_env,
    setupEnv: sandbox.setup_env,
    services,
    hostPorts: sandbox.host_ports,
    gateMinutes: limits.gate_minutes,
  };
}
