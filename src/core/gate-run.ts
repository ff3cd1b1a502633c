import { z } from "zod";
import { shaSchema } from "./sha.ts";

export const gateResultSchema = z.object({
  command: z.string().max(4000),
  passed: z.boolean(),
  seconds: z.number().min(0),
  output: z.string().max(20_000),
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
