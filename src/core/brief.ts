import { gunzipSync, gzipSync } from "node:zlib";
import { z } from "zod";
import { InputError, messageOf } from "./errors.ts";
import { gateRunSchema } from "./gate-run.ts";
import { mcpSchema } from "./mcp.ts";
import { pricesSchema } from "./prices.ts";
import { shaSchema } from "./sha.ts";
import { workspaceSettingsSchema } from "./workspace-settings.ts";

const MAX_BRIEF_BYTES = 4 * 1024 * 1024;
/** GitHub takes 65,535 characters for all the inputs of a dispatch together. */
export const MAX_INLINE_BRIEF = 60_000;

export const ROLES = ["code", "review", "fix", "plan", "accept", "ask"] as const;

/** Everything that a job needs to know. Unknown fields are dropped, so a newer App can add some. */
const briefSchema = z.object({
  version: z.literal(1),
  job: z.string(),
  /** `accept` judges a finished graph's criteria on the base. `ask` answers a question, or runs on a schedule. */
  role: z.enum(ROLES),
  workflows: z.array(z.string()).min(1),
  /** Run when the others stop for a cause that another attempt might mend. Its own failure is ignored. */
  diagnoseWith: z.string().optional(),
  /** Titled texts for the agent, in order: the task, then what earlier jobs found. */
  context: z.array(z.object({ title: z.string(), text: z.string() })),
  commits: z.object({
    /** The default branch: the only source of workflows and instruction files. */
    trusted: shaSchema,
    base: shaSchema,
    /** What the job works on. */
    head: shaSchema,
  }),
  models: z.object({ plan: z.string(), code: z.string(), review: z.string() }),
  setup: z.array(z.string()).optional(),
  verify: z.array(z.string()).optional(),
  /** A task's own gate, run after the configured or detected ones. */
  extraGate: z.string().optional(),
  /** Runs of the gates in earlier jobs for the same issue, which need not be made again. */
  knownRuns: z.array(gateRunSchema).optional(),
  /** The repository's own CI is green on `commits.base`, so a gate that fails there is failing for a reason of ours. */
  baseCiPassed: z.boolean().optional(),
  ...workspaceSettingsSchema.shape,
  allowedDomains: z.array(z.string()),
  protectedPaths: z.array(z.string()),
  reviewIgnore: z.array(z.string()),
  limits: z.object({ turns: z.number(), minutes: z.number(), usd: z.number() }),
  prices: pricesSchema.optional(),
  /** It names variables, and holds none of their values. */
  mcp: mcpSchema.optional(),
  /** A page to fetch and show to the agent, as untrusted text. */
  upstreamSpec: z.string().optional(),
  /** What earlier work taught about the repository. The agent gets the titles, and can read a page. */
  lessons: z.array(z.object({ id: z.string(), title: z.string(), text: z.string() })).optional(),
  /** For a fix: merge `commits.base` into the head first, and have the agent resolve any conflicts. */
  mergeBase: z.boolean().optional(),
  /**
   * With the role `fix` and `mergeBase`: only run the gates on that merge. The allowance is zero, so an
   * Action that is too old to know this field runs the same gates and cannot call a model either.
   */
  testOnly: z.boolean().optional(),
  /** For a job that changes nothing: run the gates on the head first, and tell the agent how they went. */
  runGates: z.boolean().optional(),
  /** For a review: the last one. The agent gets the delta; the same change again needs no model call. */
  earlierReview: z.object({ sha: shaSchema, changeId: z.string().optional() }).optional(),
});

export const BRIEF_FIELDS = Object.keys(briefSchema.shape);

export type Brief = z.output<typeof briefSchema>;
export type Role = Brief["role"];
export type Section = Brief["context"][number];

export function changesTree(role: Role): boolean {
  return role === "code" || role === "fix";
}

export function givesVerdict(role: Role): boolean {
  return role === "review" || role === "accept";
}

export function packBrief(brief: Brief): string {
  return gzipSync(JSON.stringify(brief)).toString("base64");
}

export function unpackBrief(packed: string): Brief {
  try {
    const json = gunzipSync(Buffer.from(packed, "base64"), { maxOutputLength: MAX_BRIEF_BYTES });
    return briefSchema.parse(JSON.parse(json.toString()));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new InputError(
      `The \`brief\` input cannot be read (${cause}). Only the WorkTrain App should start this workflow; ` +
        "if it did, use the same version of the Action as of the App.",
    );
  }
}
