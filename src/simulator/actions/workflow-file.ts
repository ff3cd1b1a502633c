import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import { parse } from "yaml";
import { z } from "zod";

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const strings = z.record(z.string(), scalar).default({});
const permissions = z
  .union([z.enum(["read-all", "write-all"]), z.record(z.string(), z.enum(["read", "write", "none"]))])
  .optional();
const concurrency = z
  .union([z.string().transform((group) => ({ group })), z.object({ group: z.string() })])
  .optional();

const stepSchema = z.object({
  id: z.string().optional(),
  if: scalar.optional(),
  uses: z.string().optional(),
  run: scalar.optional(),
  with: strings,
  env: strings,
});

const jobSchema = z.object({
  name: z.string().optional(),
  if: scalar.optional(),
  permissions,
  env: strings,
  "timeout-minutes": z.number().catch(360),
  steps: z.array(stepSchema),
});

const inputSchema = z.object({ required: z.boolean().default(false), default: scalar.optional() });
const trigger = z.object({ inputs: z.record(z.string(), inputSchema).default({}) });

const workflowSchema = z.object({
  name: z.string().optional(),
  "run-name": z.string().optional(),
  on: z.preprocess(
    (on) =>
      typeof on === "string" || Array.isArray(on)
        ? Object.fromEntries([on].flat().map((name) => [String(name), {}] as const))
        : on,
    z.record(z.string(), trigger.catch({ inputs: {} })),
  ),
  permissions,
  concurrency,
  env: strings,
  jobs: z.record(z.string(), jobSchema),
});

export type WorkflowFile = z.output<typeof workflowSchema>;
export type WorkflowJob = z.output<typeof jobSchema>;
export type WorkflowStep = z.output<typeof stepSchema>;

/** Has GitHub's own parser judge the file, then reads the parts that are simulated. */
export function readWorkflowFile(path: string, content: string): WorkflowFile {
  const errors = parseWorkflow(
    { name: path, content },
    new NoOperationTraceWriter(),
  ).context.errors.getErrors();
  if (errors.length > 0) throw new Error(errors.map(({ message }) => message).join("\n"));
  return workflowSchema.parse(parse(content));
}
