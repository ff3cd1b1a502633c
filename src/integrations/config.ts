import { z } from "zod";
import type { Milestone } from "../core/decide/step.ts";
import type { Parsed } from "../core/errors.ts";
import { parseLabel } from "../core/labels.ts";
import { listOf, parseYamlFile } from "../core/yaml-file.ts";

export const EVENTS = [
  "needs_person",
  "plan_ready",
  "merged",
  "graph_finished",
  "budget_reached",
] as const satisfies Milestone[];

const text = z.string().trim().min(1, "must not be empty");
const repository = text.regex(/^[\w.-]+\/[\w.-]+$/, "must be written owner/name");

/** A credential travels only over TLS, or within the machine. */
function isSafeAddress(address: string): boolean {
  if (!URL.canParse(address)) return false;
  const { protocol, hostname, username, password } = new URL(address);
  const local = protocol === "http:" && ["localhost", "127.0.0.1", "[::1]"].includes(hostname);
  return (protocol === "https:" || local) && !username && !password;
}

const ADDRESS = "an https URL with no user name in it (http only for localhost)";
const address = text.refine(isSafeAddress, { error: `must be ${ADDRESS}`, abort: true });

const ROUTE = {
  label: text.optional(),
  state: text.optional(),
  repository,
  labels: listOf(text)
    .refine(
      (labels) => labels.some((label) => parseLabel(label)?.kind === "maturity"),
      "needs one of worktrain:ready, worktrain:specced and worktrain:idea",
    )
    .default(["worktrain:ready"]),
  allow_public: z.boolean().default(false),
  states: z
    .strictObject({ in_progress: text, in_review: text, blocked: text, done: text })
    .partial()
    .default({}),
};

export type Route = z.output<z.ZodObject<typeof ROUTE>>;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is the type
function operatorSchema(env: NodeJS.ProcessEnv) {
  // The file holds a variable's name, and the parsed config its value. No message may quote either a value,
  // or what was written here, which may be a secret pasted by mistake.
  const secret = z
    .string()
    .regex(/^[A-Z][A-Z0-9_]*$/, {
      error: "must be the name of a variable, never the secret itself",
      abort: true,
    })
    .transform((name) => env[name]?.trim() ?? "")
    .refine(Boolean, { error: "names a variable that is not set", abort: true });

  const target = z
    .strictObject({
      type: z.enum(["slack", "webhook"]),
      url_env: secret.refine(isSafeAddress, `names a variable that must hold ${ADDRESS}`),
      secret_env: secret.optional(),
      events: listOf(z.enum(EVENTS)).default([...EVENTS]),
      repositories: listOf(text.regex(/^[\w.*-]+\/[\w.*-]+$/, "must be owner/name or owner/*")).optional(),
    })
    .refine(
      ({ type, secret_env }) => (type === "webhook") === (secret_env !== undefined),
      "a webhook needs `secret_env`, to sign with, and Slack takes none",
    );
  const linearRoute = z
    .strictObject({ team: text, project: text.optional(), ...ROUTE })
    .refine(({ label, state }) => label ?? state, "needs a `label` or a `state` that asks for the work");
  const jiraRoute = z
    .strictObject({
      project: text,
      jql: text.refine((jql) => !/\border\s+by\b/i.test(jql), "must leave out ORDER BY").optional(),
      ...ROUTE,
    })
    .refine(
      ({ label, state, jql }) => label ?? state ?? jql,
      "needs a `label`, `state` or `jql` that asks for the work",
    );

  return z.strictObject({
    notifications: z.record(z.string(), target).default({}),
    linear: z
      .strictObject({
        api_key_env: secret,
        webhook_secret_env: secret.optional(),
        api_url: address.default("https://api.linear.app/graphql"),
        routes: z.array(linearRoute).min(1),
      })
      .optional(),
    jira: z
      .strictObject({ url: address, email: text, token_env: secret, routes: z.array(jiraRoute).min(1) })
      .optional(),
  });
}

/** Each `_env` key holds the value of the variable that the file named. Never log or store one. */
export type OperatorConfig = z.output<ReturnType<typeof operatorSchema>>;

export function parseOperatorConfig(
  name: string,
  bytes: Uint8Array,
  env: NodeJS.ProcessEnv,
): Parsed<OperatorConfig> {
  return parseYamlFile(name, bytes, operatorSchema(env));
}
