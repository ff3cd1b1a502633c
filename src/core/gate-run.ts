import { z } from "zod";
import { shaSchema } from "./sha.ts";

export const MAX_CHANGED_BY_GATE = 100;

export const gateResultSchema = z.object({
  command: z.string().max(4000),
  passed: z.boolean(),
  seconds: z.number().min(0),
  output: z.string().max(20_000),
  /** It is a set-up command or a service. Those are listed only when they fail. */
  setUp: z.boolean().optional(),
  timedOut: z.boolean().optional(),
  /** The tracked files that it changed. */
  changed: z.array(z.string().max(4096)).max(MAX_CHANGED_BY_GATE).optional(),
  /** It fails without the change too, and is not the task's own gate. */
  failsOnBase: z.boolean().optional(),
});

/** The gates that the Action itself ran on one tree. */
export const gateRunSchema = z.object({
  tree: shaSchema,
  /** A digest of the commands and settings. With the tree, it says whether a new run would be the same run. */
  recipe: z.string().max(100).optional(),
  results: z.array(gateResultSchema).max(100),
});

export type GateResult = z.output<typeof gateResultSchema>;
export type GateRun = z.output<typeof gateRunSchema>;

export function failuresIn(results: readonly GateResult[]): GateResult[] {
  return results.filter(({ passed }) => !passed);
}

/** Empty if every gate passed. */
export function describeFailures(results: readonly GateResult[]): string {
  return failuresIn(results).map(describeGate).join("\n\n");
}

export function describeGate({ command, output }: Pick<GateResult, "command" | "output">): string {
  return `$ ${command}\n${output}`;
}
