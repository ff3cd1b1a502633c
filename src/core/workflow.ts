import { z } from "zod";
import type { Parsed } from "./errors.ts";
import { parseYamlFile } from "./yaml-file.ts";

export const WORKFLOW_FOLDER = ".github/worktrain/workflows";

const text = z.string().trim().min(1, "must not be empty");

const stepSchema = z.strictObject({
  id: z.string().regex(/^[a-z][a-z0-9-]*$/, "must be lower-case letters, digits and hyphens"),
  prompt: text,
  /** A role in `models` (plan, code, review), or a model id. */
  model: text.default("code"),
  effort: z.enum(["low", "medium", "high", "xhigh", "max"]).optional(),
  /** `read` leaves the tree as it is; `edit` lets the file tools change it; `shell` lets commands too. */
  permission: z.enum(["read", "edit", "shell"]).default("read"),
  artifact: z.enum(["wr.coding_handoff", "wr.review_verdict"]),
  /** Run the repository's gates when the step completes, and hand a failure back this many times. */
  gate: z.strictObject({ retries: z.int().min(0).max(10).default(1) }).optional(),
});

const workflowSchema = z.strictObject({
  description: text,
  system: text,
  steps: z.array(stepSchema).min(1).max(30),
});

export type WorkflowStep = z.output<typeof stepSchema>;
export type Permission = WorkflowStep["permission"];
export type Effort = NonNullable<WorkflowStep["effort"]>;
export type Workflow = z.output<typeof workflowSchema> & { name: string };

/** A workflow takes its name from its file. */
export function parseWorkflow(path: string, bytes: Uint8Array): Parsed<Workflow> {
  const parsed = parseYamlFile(path, bytes, workflowSchema);
  const name = path.replace(/^.*[/\\]|\.ya?ml$/g, "");
  return parsed.ok ? { ok: true, value: { ...parsed.value, name } } : parsed;
}
