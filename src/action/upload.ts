import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { artifactName, RESULT_FILES, type JobResult } from "../core/result.ts";
import type { GitStore } from "./git-store.ts";

export interface Outcome {
  result: JobResult;
  store: GitStore;
  transcript: string;
  /** Removes the job's secrets from a text. */
  mask: (text: string) => string;
}

/** Blobs come from git's objects, not from the checkout, so they are exactly what was tested. */
export async function uploadResult(
  { result, store, transcript, mask }: Outcome,
  directory: string,
): Promise<void> {
  const files = new Map<string, string | Uint8Array>([
    [RESULT_FILES.result, mask(JSON.stringify(result))],
    [RESULT_FILES.transcript, mask(transcript)],
  ]);
  if (result.change) {
    const ids = result.change.files.flatMap(({ sha, mode }) =>
      sha === null || mode === "160000" ? [] : [sha],
    );
    for (const [id, content] of await store.blobs([...new Set(ids)]))
      files.set(RESULT_FILES.blob(id), content);
    files.set(RESULT_FILES.patch, await store.patch(result.change));
  }
  await mkdir(join(directory, RESULT_FILES.blob("")), { recursive: true });
  for (const [name, content] of files) await writeFile(join(directory, name), content);

  // Loaded late: it is the largest part of the bundle, and the first model call should not wait for it.
  const { DefaultArtifactClient } = await import("@actions/artifact");
  const paths = [...files.keys()].map((name) => join(directory, name));
  await new DefaultArtifactClient().uploadArtifact(artifactName(result.job), paths, directory);
}
