import { z } from "zod";
import { workflowName } from "./config.ts";
import type { NewTask } from "./effects.ts";
import { graphProblems, inDependencyOrder } from "./graph.ts";
import { clip } from "./words.ts";
import { listOf } from "./yaml-file.ts";

const text = z.string().trim().min(1, "must not be empty");
/** YAML reads `id: 1` as a number. */
const id = z.preprocess((value) => (typeof value === "number" ? String(value) : value), text.max(100));

const taskSchema = z.strictObject({
  id,
  description: text.max(10_000),
  dependencies: listOf(id).default([]),
  workflow: workflowName.optional(),
  model: text.regex(/^\S+$/, "must be a model id").optional(),
  gate: text.regex(/^.*$/, "must be one line; join commands with &&").optional(),
});

/** A task graph that a person wrote. */
export const graphFileSchema = z.strictObject({
  name: text.max(200),
  description: text.max(10_000).optional(),
  tasks: listOf(taskSchema).superRefine((tasks, context) => {
    if (tasks.length === 0) context.addIssue("needs at least one task");
    for (const problem of graphProblems(tasks.map((task) => ({ ...task, dependsOn: task.dependencies }))))
      context.addIssue(problem.replace(/\.$/, ""));
  }),
});

export type GraphFile = z.output<typeof graphFileSchema>;

/** Each task after those that it depends on. A description's first line is its title. */
export function tasksOf({ tasks }: GraphFile): NewTask[] {
  return inDependencyOrder(
    tasks.map(({ id: name, description, dependencies, ...options }) => ({
      id: name,
      title: clip(description.split("\n")[0] ?? name, 120),
      body: description,
      acceptanceCriteria: [],
      dependsOn: dependencies,
      options,
    })),
  );
}
