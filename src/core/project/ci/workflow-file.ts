// The parts of GitHub's workflow and action files that say how a project is built.
import { z } from "zod";
import type { Parsed } from "../../errors.ts";
import { listOf, parseYamlFile } from "../../yaml-file.ts";

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
/** The whole table may be an expression, which is not followed. */
const table = z.record(z.string(), scalar.catch("")).catch({});
const defaults = z
  .object({ run: z.object({ shell: scalar.optional(), "working-directory": scalar.optional() }).optional() })
  .optional();
const inputs = z.record(z.string(), z.object({ default: z.unknown().optional() }).catch({})).catch({});

const stepSchema = z.object({
  name: scalar.optional(),
  if: scalar.optional(),
  uses: z.string().optional(),
  with: table,
  run: scalar.optional(),
  shell: scalar.optional(),
  "working-directory": scalar.optional(),
  env: table,
  "continue-on-error": scalar.optional(),
});

const serviceSchema = z.object({
  image: scalar.default(""),
  env: table,
  ports: z.array(scalar).catch([]),
  options: scalar.optional(),
  credentials: table,
});

const jobSchema = z.object({
  if: scalar.optional(),
  "runs-on": z.unknown().optional(),
  environment: z.unknown().optional(),
  container: z
    .union([z.string(), z.object({ image: z.string() }).transform(({ image }) => image)])
    .optional(),
  strategy: z.object({ matrix: z.unknown().optional() }).catch({}),
  "continue-on-error": scalar.optional(),
  env: table,
  defaults,
  services: z.record(z.string(), serviceSchema).catch({}),
  steps: z.array(stepSchema).default([]),
  uses: z.string().optional(),
  with: z.record(z.string(), z.unknown()).catch({}),
});

const names = listOf(scalar).optional();
const triggerSchema = z.object({ types: names, branches: names, tags: names, inputs }).catch({ inputs: {} });

const workflowSchema = z.object({
  on: z.union([z.string(), z.array(z.string()), z.record(z.string(), triggerSchema)]),
  env: table,
  defaults,
  jobs: z.record(z.string(), jobSchema),
});

const actionSchema = z.object({ inputs, runs: z.object({ steps: z.array(stepSchema).optional() }) });

export type WorkflowFile = z.output<typeof workflowSchema>;
export type JobFile = z.output<typeof jobSchema>;
export type StepFile = z.output<typeof stepSchema>;
export type ServiceFile = z.output<typeof serviceSchema>;
export type ActionFile = z.output<typeof actionSchema>;

/** These mean something with no value. */
const isTrigger = (key: unknown): boolean => ["pull_request", "merge_group", "push"].includes(String(key));

export function parseWorkflow(path: string, text: string): Parsed<WorkflowFile> {
  return parseYamlFile(path, new TextEncoder().encode(text), workflowSchema, { keepsEmpty: isTrigger });
}

export function parseAction(path: string, text: string): Parsed<ActionFile> {
  return parseYamlFile(path, new TextEncoder().encode(text), actionSchema);
}

export function triggersOf({ on }: WorkflowFile): Record<string, z.output<typeof triggerSchema>> {
  if (typeof on !== "string" && !Array.isArray(on)) return on;
  return Object.fromEntries([on].flat().map((name) => [name, { inputs: {} }]));
}

/** The event by which a change meets this workflow before it merges. A push to any branch is one. */
export function eventFor(workflow: WorkflowFile): "pull_request" | "merge_group" | "push" | undefined {
  const { pull_request, merge_group, push } = triggersOf(workflow);
  const onCommits = pull_request?.types?.some((type) => ["opened", "synchronize"].includes(type)) ?? true;
  if (pull_request && onCommits) return "pull_request";
  if (merge_group) return "merge_group";
  const branches = push?.branches ?? (push?.tags ? [] : ["**"]);
  return push && branches.some((pattern) => /^\*+$/.test(pattern)) ? "push" : undefined;
}
