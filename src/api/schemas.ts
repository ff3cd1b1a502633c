import { z } from "zod";
import { ARTIFACT_SCHEMAS } from "../core/artifacts.ts";
import { PRIORITIES } from "../core/labels.ts";
import { proofSchema } from "../core/proof.ts";
import { resultSchema } from "../core/result.ts";

// What /api/v1 answers. Fields may be added, and none may change. What an agent handed back keeps its own shape.

const time = z.iso.datetime();
const repository = z.string().describe("owner/name");
const markdown = z.string().describe("Markdown, which may quote a model or a stranger");
const gate = resultSchema.shape.gates.unwrap().shape.results.element;
const verdict = ARTIFACT_SCHEMAS["wr.review_verdict"];

export const item = z.object({
  repository,
  number: z.int(),
  kind: z.enum(["issue", "pull request"]),
  title: z.string(),
  url: z.string(),
  stage: z.string(),
  group: z
    .enum(["waiting", "planning", "coding", "review", "blocked", "finished"])
    .describe("Stages, coarsely"),
  needs_person: z.boolean(),
  reason: markdown.nullable(),
  next: markdown.nullable(),
  priority: z.enum(PRIORITIES).nullable(),
  requested_by: z.string().nullable(),
  pull: z.object({ number: z.int(), url: z.string() }).nullable(),
  verdict: verdict.shape.verdict.nullable(),
  tasks: z.array(
    z.object({
      number: z.int(),
      title: z.string(),
      stage: z.string(),
      depends_on: z.array(z.int()),
      cost_usd: z.number(),
    }),
  ),
  cost_usd: z.number().describe("With that of its tasks"),
  updated_at: time,
});

const event = z.object({
  at: time,
  reason: markdown,
  actor: z.string().nullable().describe("Who caused it, if a person did"),
});

const job = z.object({
  id: z.string(),
  role: z.string(),
  model: z.string(),
  url: z.string().nullable(),
  started_at: time,
  ended_at: time.nullable(),
  summary: z.string(),
  cost_usd: z.number(),
  has_transcript: z.boolean(),
});

export const itemDetail = item.extend({
  notes: z.array(markdown),
  events: z.array(event).describe("Oldest first"),
  jobs: z.array(job),
  plan: ARTIFACT_SCHEMAS["wr.shaping_handoff"]
    .extend({ version: z.int(), approved_by: z.string().nullable() })
    .nullable(),
  review: verdict.extend({ sha: z.string() }).nullable(),
  checklist: z
    .array(z.object({ name: z.string(), title: z.string(), met: z.boolean(), reason: markdown }))
    .describe("The conditions for merging, as last judged. Only the first two until both of those are met"),
  gates: z.array(gate),
  proof: proofSchema.nullable(),
});

const at = time.optional();

export const transcriptEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("note"), at, text: z.string() }),
  z.object({ type: z.literal("prompt"), at, step: z.string(), model: z.string(), text: z.string() }),
  z.object({ type: z.literal("reply"), at, step: z.string(), text: z.string() }),
  z.object({
    type: z.literal("tool"),
    at,
    step: z.string(),
    call: z.object({ name: z.string(), input: z.record(z.string(), z.unknown()).catch({}) }),
    result: z.object({ text: z.string(), isError: z.boolean() }),
  }),
  z.object({ type: z.literal("gate"), at, result: gate }),
]);

export const transcript = z.object({
  events: z.array(transcriptEvent),
  patch: z.string().nullable().describe("The job's change, as a unified diff"),
  omitted: z.array(z.string()).describe("What is left out, and why"),
});

export const overview = z.object({
  repositories: z.array(repository),
  pauses: z.array(
    z.object({ repository: repository.nullable().describe("Null for all"), by: z.string(), at: time }),
  ),
  running: z.int(),
  queued: z.int(),
  needs_person: z.int(),
  done: z.int(),
  dead_letters: z.int(),
  spent_usd_24h: z.number(),
});

export const deadLetter = z.object({
  repository,
  number: z.int(),
  key: z.string(),
  kind: z.string(),
  blocking: z.boolean(),
  tries: z.int(),
  error: z.string(),
  at: time,
});

export const lesson = z.object({
  repository,
  id: z.string(),
  number: z.int(),
  title: z.string(),
  text: z.string(),
  at: time,
});

export const auditEntry = event.extend({ repository: repository.nullable(), number: z.int().nullable() });

const totals = z.object({
  merged: z.int(),
  unmerged: z.int().describe("Issues that are blocked or cancelled, or were closed with nothing merged"),
  success_rate: z.number().nullable().describe("merged / (merged + unmerged)"),
  median_minutes_to_merge: z.number().nullable().describe("From the label, waits for people included"),
  jobs: z.int(),
  cost_usd: z.number(),
});

const cost = z.object({ name: z.string(), jobs: z.int(), cost_usd: z.number() });

export const report = z.object({
  since: time,
  total: totals,
  by_day: z.array(totals.extend({ name: z.iso.date() })).describe("Days in UTC"),
  by_repository: z.array(totals.extend({ name: repository })),
  by_stage: z.array(cost),
  by_model: z.array(cost),
});

export type ItemView = z.output<typeof item>;
export type ItemDetail = z.output<typeof itemDetail>;
export type JobView = z.output<typeof job>;
export type Transcript = z.output<typeof transcript>;
export type TranscriptEvent = z.output<typeof transcriptEvent>;
export type Overview = z.output<typeof overview>;
export type Report = z.output<typeof report>;
export type Totals = z.output<typeof totals>;
