import { createHash } from "node:crypto";
import { unzipSync } from "fflate";
import { z } from "zod";
import { InputError, messageOf, type Parsed } from "./errors.ts";
import { RESULT_FILES, resultSchema, type JobResult } from "./result.ts";
import { clip, code } from "./words.ts";

const MB = 1024 * 1024;
export const MAX_ARCHIVE_BYTES = 100 * MB;
const MAX_UNPACKED_BYTES = 200 * MB;
/** GitHub refuses blobs not far above this. */
const MAX_FILE_BYTES = 25 * MB;

export interface ResultArchive {
  result: JobResult;
  blobs: Map<string, Uint8Array>;
}

/** Opens a job's artifact. It came from a machine that ran repository code, so nothing in it is believed. */
export function openResultArchive(zip: Uint8Array, job: string): Parsed<ResultArchive> {
  try {
    const files = unpack(zip, (name) => name === RESULT_FILES.result || name.startsWith("blobs/"));
    const json = files[RESULT_FILES.result];
    if (!json) throw new InputError(`it has no ${RESULT_FILES.result}`);
    const result = resultSchema.parse(JSON.parse(Buffer.from(json).toString()));
    if (result.job !== job) throw new InputError(`it belongs to job ${code(result.job)}`);
    return { ok: true, value: { result, blobs: blobsOf(result, files) } };
  } catch (error) {
    const problem = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    return { ok: false, problems: [clip(problem, 1000)] };
  }
}

function unpack(zip: Uint8Array, wanted: (name: string) => boolean): Record<string, Uint8Array> {
  let total = 0;
  return unzipSync(zip, {
    filter: ({ name, size, originalSize }) => {
      if (!wanted(name)) return false;
      const bytes = Math.max(size, originalSize);
      total += bytes;
      if (bytes > MAX_FILE_BYTES) throw new InputError(`it holds a file over ${MAX_FILE_BYTES / MB} MB`);
      if (total > MAX_UNPACKED_BYTES)
        throw new InputError(`it unpacks to over ${MAX_UNPACKED_BYTES / MB} MB`);
      return true;
    },
  });
}

function blobsOf(result: JobResult, files: Record<string, Uint8Array>): Map<string, Uint8Array> {
  const blobs = new Map<string, Uint8Array>();
  for (const { path, mode, sha } of result.change?.files ?? []) {
    if (sha === null || mode === "160000") continue;
    const content = files[RESULT_FILES.blob(sha)];
    if (!content || blobId(content) !== sha) {
      throw new InputError(`the content of ${code(path)} is missing or does not match its id`);
    }
    blobs.set(sha, content);
  }
  return blobs;
}

function blobId(content: Uint8Array): string {
  return createHash("sha1").update(`blob ${content.length}\0`).update(content).digest("hex");
}
