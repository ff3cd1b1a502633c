import { z } from "zod";
import { ROLES } from "./brief.ts";
import { listOf } from "./yaml-file.ts";

// The format of an agent workflow. The descriptions reach editors through schemas/workflow.schema.json.

export const WORKFLOW_FOLDER = ".github/worktrain/workflows";

const text = z.string().trim().min(1, "must not be empty");
const stepId = z.string().regex(/^[a-z][a-z0-9-]*$/, "must be lower-case letters, digits and hyphens");
const some = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  listOf(item).refine((items) => items.length > 0, "must not be an empty list");
const paths = some(text).describe("Patterns as in .gitignore. The change must touch a path that matches.");

const conditionSchema = z.strictObject({
  paths: paths.optional(),
  step: stepId.optional().describe("A step that must have given its artifact."),
  field: text.optional().describe("A field of that artifact. Without `is`, it must not be empty or false."),
  is: some(z.union([z.string(), z.number(), z.boolean()], "must be text, a number, true or false"))
    .optional()
    .describe("The field must have one of these values."),
});

const ownSchema = z.looseObject({
  type: z.literal("object").optional(),
  properties: z.record(z.string(), z.looseObject({ enum: z.array(z.unknown()).optional() })).optional(),
  required: z.array(z.string()).optional(),
});

const stepSchema = z.strictObject({
  id: stepId,
  prompt: text.describe("What the agent is to do."),
  artifact: text.describe(
    "The kind of artifact that ends the step: a built-in one, or your own with `schema`.",
  ),
  schema: ownSchema.optional().describe("The JSON Schema (2020-12) of an artifact of your own."),
  model: text.optional().describe("plan, code (the default) or review, from `models`; or a model id."),
  effort: z.enum(["low", "medium", "high", "xhigh", "max"]).optional(),
  permission: z
    .enum(["read", "edit", "shell"])
    .default("read")
    .describe("read leaves the tree as it is; edit lets the file tools change it; shell lets commands too."),
  context: z
    .enum(["fresh", "continue"])
    .default("fresh")
    .describe("continue goes on in the conversation of the step before."),
  tools: listOf(text).default([]).describe("The extra (MCP) tools that this step may use."),
  when: conditionSchema.optional().describe("Skip the step unless all of this holds."),
  gate: z
    .strictObject({
      run: some(text).optional().describe("Commands. The default is the repository's `verify`."),
      retries: z.int().min(0).max(10).default(1).describe("How often a failure goes back to the agent."),
    })
    .optional()
    .describe("What must pass, on a fresh checkout, for the step to end."),
  repeat: z
    .strictObject({
      from: stepId.optional().describe("The step to go back to. The default is this one."),
      while: conditionSchema,
      max: z.int().min(1).max(10).describe("How often to go back at most."),
    })
    .optional(),
  revises: stepId.optional().describe("An earlier step, whose artifact this step's replaces."),
  advisory: z.boolean().default(false).describe("Neither a failure nor a finding of this step blocks."),
  parallel: z.boolean().default(false).describe("Run together with the parallel steps next to this one."),
});

export const workflowSchema = z.strictObject({
  description: text,
  system: text.optional().describe("Who the agent is, in every step."),
  joins: z
    .strictObject({ role: some(z.enum(ROLES)), paths: paths.optional() })
    .optional()
    .describe("Run this workflow in every job of a role, after the job's own."),
  steps: z.array(stepSchema).min(1, "needs at least one step").max(30),
});

export type Condition = z.output<typeof conditionSchema>;
export type ObjectSchema = z.output<typeof ownSchema>;
export type WorkflowStep = z.output<typeof stepSchema>;
export type Permission = WorkflowStep["permission"];
export type Effort = NonNullable<WorkflowStep["effort"]>;
export type WorkflowFile = z.output<typeof workflowSchema>;
export type Workflow = WorkflowFile & { name: string };

/** The steps in the groups that run together: neighbours that are parallel, and each other step alone. */
export function stagesOf(steps: readonly WorkflowStep[]): WorkflowStep[][] {
  return group(steps, (step, previous) => step.parallel && previous.parallel);
}

/** The steps in the groups that share a conversation. */
export function contextsOf(steps: readonly WorkflowStep[]): WorkflowStep[][] {
  return group(steps, (step) => step.context === "continue");
}

function group<T>(items: readonly T[], joins: (item: T, previous: T) => boolean): T[][] {
  const groups: T[][] = [];
  for (const item of items) {
    const previous = groups.at(-1)?.at(-1);
    if (previous && joins(item, previous)) groups.at(-1)?.push(item);
    else groups.push([item]);
  }
  return groups;
}

/** A step's own schema, with the `kind` that every artifact has. */
export function withKind(kind: string, schema: ObjectSchema): ObjectSchema {
  return {
    ...schema,
    type: "object",
    properties: { ...schema.properties, kind: { const: kind } },
    required: [...new Set(["kind", ...(schema.required ?? [])])],
  };
}
