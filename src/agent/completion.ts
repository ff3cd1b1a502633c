import { z } from "zod";
import { ARTIFACT_SCHEMAS, isStepArtifact, needsPerson, type Signal } from "../core/artifacts.ts";
import type { Parsed } from "../core/errors.ts";
import { withKind, type WorkflowStep } from "../core/workflow.ts";
import type { ToolSpec } from "./provider.ts";
import { jsonSchemaOf } from "./tools/tool.ts";

const anyArtifact = z.looseObject({ kind: z.string() });
const inputSchema = z.object({
  notes: z.string().default(""),
  artifacts: z.array(anyArtifact),
  mends_base: z.boolean().optional().describe("The task is to mend a gate that fails on the base"),
});

/** A built-in artifact, or one of a workflow's own. */
export type StepArtifact = z.output<typeof anyArtifact>;

export const COMPLETE_STEP: ToolSpec = {
  name: "complete_step",
  description:
    "End the step, with the artifact that it asks for. If you cannot go on without a person, give instead " +
    '{"kind":"wr.coordinator_signal","signalKind":"data_needed"|"approval_needed"|"blocked","payload":"what you need and why"}.',
  schema: jsonSchemaOf(inputSchema),
};

/** The tool list cannot change within a context, so each step's prompt states its own artifact. */
export function artifactRequest({ artifact, schema = {} }: WorkflowStep): string {
  const form = isStepArtifact(artifact)
    ? jsonSchemaOf(ARTIFACT_SCHEMAS[artifact])
    : withKind(artifact, schema);
  return `End this step by calling complete_step with one artifact of this form:\n${JSON.stringify(form)}`;
}

export type Completion = { notes: string; mendsBase?: boolean | undefined } & (
  { artifact: StepArtifact } | { signal: Signal }
);

/** Reads a call of `complete_step`. Artifacts that the step did not ask for are ignored. */
export async function readCompletion(input: unknown, step: WorkflowStep): Promise<Parsed<Completion>> {
  const call = inputSchema.safeParse(input);
  if (!call.success) return { ok: false, problems: [z.prettifyError(call.error)] };
  const { notes, artifacts, mends_base: mendsBase } = call.data;
  const kind = step.artifact;

  const signals = artifacts.flatMap(
    (given) => ARTIFACT_SCHEMAS["wr.coordinator_signal"].safeParse(given).data ?? [],
  );
  const signal = signals.find(needsPerson);
  if (signal) return { ok: true, value: { notes, signal } };

  // An answer is prose for a person and routes nothing, so one that was written in the notes will do.
  const inNotes = kind === "wr.answer" && notes.trim() ? { kind, answer: notes } : undefined;
  const given = artifacts.findLast((artifact) => artifact.kind === kind) ?? inNotes;
  if (!given) return { ok: false, problems: [`This step needs an artifact whose kind is ${kind}.`] };
  const artifact = await checked(given, step);
  return artifact.ok
    ? { ok: true, value: { notes, mendsBase, artifact: artifact.value } }
    : { ok: false, problems: [`The ${kind} is not valid:`, ...artifact.problems] };
}

async function checked(
  given: StepArtifact,
  { artifact, schema = {} }: WorkflowStep,
): Promise<Parsed<StepArtifact>> {
  if (isStepArtifact(artifact)) {
    const parsed = ARTIFACT_SCHEMAS[artifact].safeParse(given);
    return parsed.success
      ? { ok: true, value: parsed.data }
      : { ok: false, problems: [z.prettifyError(parsed.error)] };
  }
  const { compile } = await import("../core/json-schema.ts");
  const problems = compile(withKind(artifact, schema))(given);
  return problems.length === 0 ? { ok: true, value: given } : { ok: false, problems };
}
