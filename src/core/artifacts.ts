import { z } from "zod";
import { graphProblems } from "./graph.ts";

// What an agent hands back. Unknown fields are dropped, so a newer Action can add some.

const line = z.string().trim().min(1).max(1000);
const prose = z.string().trim().min(1).max(10_000);
const notes = z.array(z.string().max(2000)).max(50);

export const SEVERITIES = ["critical", "major", "minor", "nit"] as const;
export const MAX_FINDINGS = 200;
export const MAX_CRITERIA = 50;

const findingSchema = z.object({
  severity: z.enum(SEVERITIES),
  summary: z.string().trim().min(1).max(4000),
  findingCategory: z
    .enum(["correctness", "security", "architecture", "ux", "performance", "testing", "style"])
    .optional(),
  file: z.string().max(1000).optional(),
  startLine: z.int().min(1).optional(),
  endLine: z.int().min(1).optional(),
  suggestion: z.string().max(4000).optional(),
  /** The concrete failing case. */
  evidence: z.string().max(4000).optional(),
  /** The id of the earlier review's finding that this one continues. */
  id: z.string().max(40).optional(),
});

const reviewVerdictSchema = z.object({
  kind: z.literal("wr.review_verdict"),
  verdict: z.enum(["clean", "minor", "blocking"]),
  confidence: z.enum(["high", "medium", "low"]),
  summary: prose,
  findings: z.array(findingSchema).max(MAX_FINDINGS),
  criteria: z
    .array(z.object({ criterion: line, met: z.boolean(), evidence: z.string().max(2000) }))
    .max(MAX_CRITERIA)
    .optional(),
});

const codingHandoffSchema = z.object({
  kind: z.literal("wr.coding_handoff"),
  title: line,
  summary: prose,
  decisions: notes.optional(),
  limitations: notes.optional(),
  followUps: notes.optional(),
  /** Why no test fails without the change. */
  noTestReason: z.string().max(2000).optional(),
  lessons: z
    .array(z.object({ title: z.string().trim().min(1).max(120), text: line }))
    .max(5)
    .optional(),
});

const discoveryHandoffSchema = z.object({
  kind: z.literal("wr.discovery_handoff"),
  direction: prose,
  invariants: notes.optional(),
  locations: notes.optional(),
});

const taskSchema = z.object({
  id: z.string().trim().min(1).max(100),
  title: z.string().trim().min(1).max(200),
  body: z.string().max(10_000),
  acceptanceCriteria: notes,
  dependsOn: z.array(z.string()),
  /** The files that it is expected to touch. Tasks that share one do not run together. */
  files: notes.optional(),
});

const shapingHandoffSchema = z.object({
  kind: z.literal("wr.shaping_handoff"),
  plan: z.string().trim().min(1).max(20_000),
  acceptanceCriteria: notes,
  openQuestions: notes,
  outOfScope: notes.optional(),
  tasks: z
    .array(taskSchema)
    .superRefine((tasks, context) => graphProblems(tasks).forEach((problem) => context.addIssue(problem)))
    .optional(),
});

const diagnosisSchema = z.object({
  kind: z.literal("wr.diagnosis"),
  fault: z.enum(["test", "code", "scope"]),
  explanation: prose,
});

const answerSchema = z.object({
  kind: z.literal("wr.answer"),
  answer: z.string().trim().min(1).max(30_000),
  references: z
    .array(z.object({ file: line, line: z.int().min(1).optional() }))
    .max(50)
    .optional(),
});

const signalSchema = z.object({
  kind: z.literal("wr.coordinator_signal"),
  signalKind: z.enum(["progress", "finding", "data_needed", "approval_needed", "blocked"]),
  payload: z.unknown().refine((value) => value !== undefined, "is required"),
  /** The task is too large for one pull request, and should be split. */
  split: z.boolean().optional(),
});

export const ARTIFACT_SCHEMAS = {
  "wr.review_verdict": reviewVerdictSchema,
  "wr.coding_handoff": codingHandoffSchema,
  "wr.discovery_handoff": discoveryHandoffSchema,
  "wr.shaping_handoff": shapingHandoffSchema,
  "wr.diagnosis": diagnosisSchema,
  "wr.answer": answerSchema,
  "wr.coordinator_signal": signalSchema,
} as const;

export const artifactSchema = z.discriminatedUnion("kind", [
  reviewVerdictSchema,
  codingHandoffSchema,
  discoveryHandoffSchema,
  shapingHandoffSchema,
  diagnosisSchema,
  answerSchema,
  signalSchema,
]);

export type Artifact = z.output<typeof artifactSchema>;
export type ArtifactKind = Artifact["kind"];
export type Finding = z.output<typeof findingSchema>;
export type ReviewVerdict = z.output<typeof reviewVerdictSchema>;
export type CodingHandoff = z.output<typeof codingHandoffSchema>;
export type DiscoveryHandoff = z.output<typeof discoveryHandoffSchema>;
export type ShapingHandoff = z.output<typeof shapingHandoffSchema>;

export type Diagnosis = z.output<typeof diagnosisSchema>;
export type Answer = z.output<typeof answerSchema>;
export type Signal = z.output<typeof signalSchema>;

/** The kinds that a step can ask for. A signal may end any step, so none asks for one. */
export const STEP_ARTIFACTS = Object.keys(ARTIFACT_SCHEMAS).filter(
  (kind) => kind !== "wr.coordinator_signal",
);

export function isStepArtifact(kind: string): kind is ArtifactKind {
  return STEP_ARTIFACTS.includes(kind);
}

/** A later step's artifact replaces an earlier one of the same kind. */
export function latestArtifact<K extends ArtifactKind>(
  artifacts: readonly Artifact[],
  kind: K,
): Extract<Artifact, { kind: K }> | undefined {
  return artifacts.findLast((artifact): artifact is Extract<Artifact, { kind: K }> => artifact.kind === kind);
}

export function needsPerson(signal: Signal): boolean {
  return signal.signalKind !== "progress" && signal.signalKind !== "finding";
}

export function signalText({ payload }: Signal): string {
  if (typeof payload === "string") return payload;
  const fields = typeof payload === "object" && payload !== null ? Object.values(payload) : [payload];
  return fields.map((field) => (typeof field === "string" ? field : JSON.stringify(field))).join("\n\n");
}
