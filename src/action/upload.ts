import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { artifactName, blobIds, RESULT_FILES, type JobResult } from "../core/result.ts";
import type { GitStore } from "./git/git-store.ts";

export interface Outcome {
  result: JobResult;
  store: GitStore;
  transcript: string;
}

/** Blobs come from git's objects, not from the checkout, so they are exactly what was tested. */
export async function uploadResult({ result, store, transcript }: Outcome, directory: string): Promise<void> {
  const files = new Map<string, string | Uint8Array>([
    [RESULT_FILES.result, JSON.stringify(result)],
    [RESULT_FILES.transcript, transcript],
  ]);
  if (result.change) {
    for (const [id, content] of await store.blobs(blobIds(result.change)))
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
