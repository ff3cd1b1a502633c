import { z } from "zod";
import {
  ARTIFACT_SCHEMAS,
  needsPerson,
  type Artifact,
  type ArtifactKind,
  type Signal,
} from "../core/artifacts.ts";
import type { Parsed } from "../core/errors.ts";
import { jsonSchemaOf } from "./tools/tool.ts";
import type { ToolSpec } from "./provider.ts";

const inputSchema = z.object({
  notes: z.string().default(""),
  artifacts: z.array(z.looseObject({ kind: z.string() })),
});

export const COMPLETE_STEP: ToolSpec = {
  name: "complete_step",
  description:
    "End the step, with the artifact that it asks for. If you cannot go on without a person, give instead " +
    '{"kind":"wr.coordinator_signal","signalKind":"data_needed"|"approval_needed"|"blocked","payload":"what you need and why"}.',
  schema: jsonSchemaOf(inputSchema),
};

/** The tool list cannot change within a context, so each step's prompt states its own artifact. */
export function artifactRequest(kind: ArtifactKind): string {
  const schema = JSON.stringify(jsonSchemaOf(ARTIFACT_SCHEMAS[kind]));
  return `End this step by calling complete_step with one artifact of this form:\n${schema}`;
}

export type Completion = { notes: string } & ({ artifact: Artifact } | { signal: Signal });

/** Reads a call of `complete_step`. Artifacts that the step did not ask for are ignored. */
export function readCompletion(input: unknown, kind: ArtifactKind): Parsed<Completion> {
  const call = inputSchema.safeParse(input);
  if (!call.success) return { ok: false, problems: [z.prettifyError(call.error)] };
  const { notes, artifacts } = call.data;

  const signals = artifacts.flatMap(
    (given) => ARTIFACT_SCHEMAS["wr.coordinator_signal"].safeParse(given).data ?? [],
  );
  const signal = signals.find(needsPerson);
  if (signal) return { ok: true, value: { notes, signal } };

  const given = artifacts.findLast((artifact) => artifact.kind === kind);
  if (!given) return { ok: false, problems: [`This step needs an artifact whose kind is ${kind}.`] };
  const artifact = ARTIFACT_SCHEMAS[kind].safeParse(given);
  if (!artifact.success)
    return { ok: false, problems: [`The ${kind} is not valid:\n${z.prettifyError(artifact.error)}`] };
  return { ok: true, value: { notes, artifact: artifact.data } };
}
