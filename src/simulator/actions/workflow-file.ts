import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import { LRUCache } from "lru-cache";
import { parse } from "yaml";
import { z } from "zod";
import type { Repository } from "../state.ts";

export const WORKFLOWS_FOLDER = ".github/workflows";

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const strings = z.record(z.string(), scalar).default({});
const list = z.union([scalar.transform((only) => [only]), z.array(scalar)]);
const permissions = z
  .union([z.enum(["read-all", "write-all"]), z.record(z.string(), z.enum(["read", "write", "none"]))])
  .optional();
const concurrency = z
  .preprocess(
    (value) => (typeof value === "string" ? { group: value } : value),
    z.object({ group: z.string(), "cancel-in-progress": scalar.default("false") }),
  )
  .optional();

const stepSchema = z.object({
  id: z.string().optional(),
  name: scalar.optional(),
  if: scalar.optional(),
  uses: z.string().optional(),
  run: scalar.optional(),
  with: strings,
  env: strings,
});

const jobSchema = z.object({
  name: z.string().optional(),
  needs: list.default([]),
  if: scalar.optional(),
  permissions,
  concurrency,
  env: strings,
  outputs: strings,
  "timeout-minutes": scalar.default("360"),
  steps: z.array(stepSchema).default([]),
  uses: z.string().optional(),
  with: strings,
  secrets: z.union([z.literal("inherit"), strings]).default({}),
  strategy: z.never("A matrix is not simulated").optional(),
});

const declaration = z.object({
  type: z.string().default("string"),
  required: z.boolean().default(false),
  default: scalar.optional(),
});
const declarations = z.record(z.string(), declaration.catch(declaration.parse({}))).default({});

const triggerSchema = z.object({
  types: list.optional(),
  branches: list.optional(),
  "branches-ignore": list.optional(),
  tags: list.optional(),
  paths: list.optional(),
  "paths-ignore": list.optional(),
  inputs: declarations,
  secrets: declarations,
  outputs: z.record(z.string(), z.object({ value: z.string() })).default({}),
});

const workflowSchema = z.object({
  name: z.string().optional(),
  "run-name": z.string().optional(),
  on: z.preprocess(
    (on) =>
      typeof on === "string" || Array.isArray(on)
        ? Object.fromEntries([on].flat().map((name) => [String(name), {}] as const))
        : on,
    z.record(z.string(), triggerSchema.catch(triggerSchema.parse({}))),
  ),
  permissions,
  concurrency,
  env: strings,
  jobs: z.record(z.string(), jobSchema),
});

export type WorkflowFile = z.output<typeof workflowSchema>;
export type WorkflowTrigger = z.output<typeof triggerSchema>;
export type WorkflowJob = z.output<typeof jobSchema>;
export type WorkflowStep = z.output<typeof stepSchema>;

/** Each event has every file read again, and GitHub's parser is slow. */
const parsed = new LRUCache<string, WorkflowFile>({ max: 100 });

/** Has GitHub's own parser judge the file, then reads the parts that are simulated. */
export function readWorkflowFile(path: string, content: string): WorkflowFile {
  const known = parsed.get(content);
  if (known) return known;
  const errors = parseWorkflow(
    { name: path, content },
    new NoOperationTraceWriter(),
  ).context.errors.getErrors();
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join("\n"));
  const workflow = workflowSchema.parse(parse(content));
  parsed.set(content, workflow);
  return workflow;
}

/** The file, or nothing if it is not valid. */
export function validWorkflowFile(path: string, content: string): WorkflowFile | undefined {
  try {
    return readWorkflowFile(path, content);
  } catch {
    return undefined;
  }
}

export interface WorkflowSource {
  path: string;
  source: string;
}

export function workflowSources({ git }: Repository, commit: string): WorkflowSource[] {
  const folder = git.resolve(`${commit}:${WORKFLOWS_FOLDER}`);
  return (folder ? git.entries(folder, false) : [])
    .filter(({ type, path }) => type === "blob" && /\.ya?ml$/.test(path))
    .map(({ path, sha }) => ({
      path: `${WORKFLOWS_FOLDER}/${path}`,
      source: git.blob(sha)?.toString() ?? "",
    }));
}
