import { z } from "zod";

// What an agent hands back. Unknown fields are dropped, so a newer Action can add some.

const line = z.string().trim().min(1).max(1000);
const prose = z.string().trim().min(1).max(10_000);
const notes = z.array(z.string().max(2000)).max(50);

export const SEVERITIES = ["critical", "major", "minor", "nit"] as const;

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
});

const reviewVerdictSchema = z.object({
  kind: z.literal("wr.review_verdict"),
  verdict: z.enum(["clean", "minor", "blocking"]),
  confidence: z.enum(["high", "medium", "low"]),
  summary: prose,
  findings: z.array(findingSchema).max(200),
});

const codingHandoffSchema = z.object({
  kind: z.literal("wr.coding_handoff"),
  title: line,
  summary: prose,
  decisions: notes.optional(),
  limitations: notes.optional(),
  followUps: notes.optional(),
});

const signalSchema = z.object({
  kind: z.literal("wr.coordinator_signal"),
  signalKind: z.enum(["progress", "finding", "data_needed", "approval_needed", "blocked"]),
  payload: z.unknown().refine((value) => value !== undefined, "is required"),
});

export const ARTIFACT_SCHEMAS = {
  "wr.review_verdict": reviewVerdictSchema,
  "wr.coding_handoff": codingHandoffSchema,
  "wr.coordinator_signal": signalSchema,
} as const;

export const artifactSchema = z.discriminatedUnion("kind", [
  reviewVerdictSchema,
  codingHandoffSchema,
  signalSchema,
]);

export type Artifact = z.output<typeof artifactSchema>;
export type ArtifactKind = Artifact["kind"];
export type Finding = z.output<typeof findingSchema>;
export type ReviewVerdict = z.output<typeof reviewVerdictSchema>;
export type CodingHandoff = z.output<typeof codingHandoffSchema>;
export type Signal = z.output<typeof signalSchema>;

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
