import { z } from "zod";
import { shaSchema } from "../sha.ts";
import { digest } from "../words.ts";
import { listOf } from "../yaml-file.ts";

export const MAX_BACKTEST_TASKS = 100;

const taskSchema = z.strictObject({
  /** A past fix. The agent starts from its first parent. */
  commit: shaSchema,
  title: z.string().trim().min(1).max(256),
  body: z.string().max(60_000).default(""),
});

/** What `eval mine` writes, and people then edit. */
export const tasksFileSchema = z.strictObject({
  version: z.literal(1).default(1),
  tasks: listOf(taskSchema)
    .refine(
      ({ length }) => length > 0 && length <= MAX_BACKTEST_TASKS,
      `needs 1 to ${MAX_BACKTEST_TASKS} tasks`,
    )
    .refine((all) => new Set(all.map(({ commit }) => commit)).size === all.length, "names a commit twice"),
});

export type BacktestTask = z.output<typeof taskSchema>;

/** `solve`: the agent does the task. The reviewer alone gets the real fix `reversed`, and the `original`. */
export const TRIAL_KINDS = ["solve", "reversed", "original"] as const;

const trialSchema = z.object({
  /** Stands for the task as it was worded. */
  task: z.string(),
  commit: shaSchema,
  title: z.string(),
  kind: z.enum(TRIAL_KINDS),
  /** For `solve`: whether the hidden tests pass on the agent's change, if it finished one. */
  outcome: z.enum(["resolved", "wrong", "unfinished"]).optional(),
  /** For `solve`: it deleted or skipped a test, or edited a gate, which would have called a person. */
  weakened: z.boolean().optional(),
  verdict: z.enum(["clean", "minor", "blocking", "none"]),
  jobs: z.int(),
  usd: z.number(),
  seconds: z.number(),
});

/** What `eval run` writes after each job. */
export const runFileSchema = z.object({
  version: z.literal(1),
  /** Stands for the configuration and the workflows, which must not change within a run. */
  settings: z.string(),
  planned: z.int(),
  /** Spent on trials that are not in the list: cut short, or of tasks that have since been edited. */
  unscoredUsd: z.number(),
  trials: z.array(trialSchema),
});

export type Trial = z.output<typeof trialSchema>;
export type RunFile = z.output<typeof runFileSchema>;

export function trialName({ task, kind }: Pick<Trial, "task" | "kind">): string {
  return `${task}/${kind}`;
}

export function taskId({ commit, title, body }: BacktestTask): string {
  return digest([commit, title, body]);
}

export function spentOn({ trials, unscoredUsd }: RunFile): number {
  return trials.reduce((sum, { usd }) => sum + usd, unscoredUsd);
}

/** A run brought into line with its tasks as they now stand. What was spent stays spent. */
export function resumed(run: RunFile, tasks: readonly BacktestTask[]): RunFile {
  const ids = tasks.map(taskId);
  const kept = { ...run, trials: run.trials.filter(({ task }) => ids.includes(task)) };
  const unscoredUsd = run.unscoredUsd + spentOn(run) - spentOn(kept);
  return { ...kept, planned: tasks.length * TRIAL_KINDS.length, unscoredUsd };
}
