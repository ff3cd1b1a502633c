import { z } from "zod";
import { artifactSchema } from "./artifacts.ts";
import { gateRunSchema } from "./gate-run.ts";
import { isTreePath } from "./paths.ts";
import { proofSchema } from "./proof.ts";
import { shaSchema } from "./sha.ts";

export const MAX_CHANGED_FILES = 5000;

/** Why a job ended before its workflows did. */
const STOP_CAUSES = [
  "gates",
  "base_fails",
  "turns",
  "time",
  "budget",
  "no_artifact",
  "stuck",
  "model",
  "refusal",
  "signal",
  "setup",
  "misconfigured",
  "cancelled",
  "too_large",
  "crash",
] as const;

const stopSchema = z.object({ cause: z.enum(STOP_CAUSES).catch("crash"), detail: z.string().max(20_000) });

const fileSchema = z.object({
  path: z.string().refine(isTreePath, "is outside the tree or inside .git"),
  mode: z.enum(["100644", "100755", "120000", "160000"]),
  /** Null deletes the file. */
  sha: shaSchema.nullable(),
});

const changeSchema = z.object({
  parent: shaSchema,
  /** The base commit that was merged in, as a second parent. `files` then lists what differs from it. */
  merged: shaSchema.optional(),
  tree: shaSchema,
  files: z.array(fileSchema).max(MAX_CHANGED_FILES, `A change may touch at most ${MAX_CHANGED_FILES} files`),
});

/** Why the reviewer was not shown a file. People read these, and every released Action sends them. */
export const NOT_SHOWN = {
  ignored: "matches review.ignore",
  generated: "generated",
  binary: "binary",
  tooLarge: "the change is too large",
} as const;

const tokens = z.number().min(0);

export const resultSchema = z.object({
  version: z.literal(1),
  job: z.string(),
  /** Absent when every step completed. */
  stop: stopSchema.optional(),
  artifacts: z.array(artifactSchema).max(100),
  notes: z.string().max(20_000),
  change: changeSchema.optional(),
  /** What the Action itself ran, and on which tree. */
  gates: gateRunSchema.optional(),
  /** The same for the base, where this job had to find that out. */
  baseGates: gateRunSchema.optional(),
  /** Commands that fail on the base in the sandbox while its CI is green. They are not among `gates`. */
  leftToCi: z
    .array(z.object({ command: z.string().max(4000), why: z.string().max(2000) }))
    .max(100)
    .optional(),
  /** The fields of a brief that this Action reads. The first released Action does not say. */
  briefFields: z.array(z.string().max(100)).max(500).optional(),
  proof: proofSchema.optional(),
  review: z
    .object({
      /** The same for the same change, whatever base it sits on. */
      changeId: z.string().max(100),
      /** It is the earlier review's change, so no model was asked and there is no verdict artifact. */
      unchanged: z.boolean(),
      /** For each file with a finding, the first and last new-side line of each hunk: where a comment may go. */
      hunks: z
        .array(
          z.object({ path: z.string().max(4096), lines: z.array(z.tuple([z.int(), z.int()])).max(10_000) }),
        )
        .max(200),
    })
    .optional(),
  unread: z
    .array(z.object({ path: z.string().max(4096), why: z.string().max(200) }))
    .max(100_000)
    .optional(),
  spend: z
    .array(
      z.object({
        model: z.string().max(200),
        calls: tokens,
        usage: z.object({ input: tokens, output: tokens, cacheRead: tokens, cacheWrite: tokens }),
        usd: z.number().min(0),
      }),
    )
    .max(100),
});

export type JobResult = z.output<typeof resultSchema>;
export type Stop = z.output<typeof stopSchema>;
export type LeftToCi = NonNullable<JobResult["leftToCi"]>[number];
export type Change = z.output<typeof changeSchema>;
export type ChangedFile = z.output<typeof fileSchema>;
export type Spend = JobResult["spend"][number];

export function totalCost(spend: readonly Spend[]): number {
  return spend.reduce((sum, { usd }) => sum + usd, 0);
}

/** The contents that travel with a change. A submodule's id is a commit of another repository. */
export function blobIds({ files }: Change): string[] {
  return [...new Set(files.flatMap(({ sha, mode }) => (sha === null || mode === "160000" ? [] : [sha])))];
}

/** The files of a result artifact. */
export const RESULT_FILES = {
  result: "result.json",
  transcript: "transcript.jsonl",
  patch: "change.patch",
  blob: (sha: string): string => `blobs/${sha}`,
} as const;

export function artifactName(job: string): string {
  return `worktrain-${job}`;
}
