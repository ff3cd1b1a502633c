import { createHash } from "node:crypto";
import { z } from "zod";
import { InputError, messageOf, type Parsed } from "./errors.ts";
import { MAX_CHANGED_FILES, RESULT_FILES, resultSchema, type JobResult } from "./result.ts";
import { maskedCopy, withoutSecrets } from "./secrets.ts";
import { clip, code } from "./words.ts";
import { zipEntries, type ZipEntry } from "./zip.ts";

const MB = 1024 * 1024;
export const MAX_ARCHIVE_BYTES = 100 * MB;
const MAX_UNPACKED_BYTES = 200 * MB;
/** GitHub refuses blobs not far above this. */
const MAX_FILE_BYTES = 25 * MB;
const MAX_PATCH_BYTES = MB;
const MAX_ENTRIES = MAX_CHANGED_FILES + 100;

export interface ResultArchive {
  result: JobResult;
  blobs: Map<string, Uint8Array>;
  /** Absent when it is large. Nothing ties it to the blobs, so it is for showing only. */
  patch?: string | undefined;
}

/** Such a refusal would only come again, so it is not worth another job. */
export type Opened<T> = Parsed<T> & { tooLarge?: boolean };

class TooLarge extends InputError {}

/** Why files of these sizes cannot be taken, if they cannot. */
export function sizeProblem(files: readonly { name: string; size: number }[]): string | undefined {
  const large = files.find(({ size }) => size > MAX_FILE_BYTES);
  if (large) return `it holds a file over ${MAX_FILE_BYTES / MB} MB, ${code(large.name)}`;
  const total = files.reduce((sum, { size }) => sum + size, 0);
  return total > MAX_UNPACKED_BYTES ? `it unpacks to over ${MAX_UNPACKED_BYTES / MB} MB` : undefined;
}

/** Opens a job's artifact. It came from a machine that ran repository code, so nothing in it is believed. */
export function openResultArchive(zip: Uint8Array, job: string): Opened<ResultArchive> {
  try {
    const files = unpack(zip);
    const json = files[RESULT_FILES.result];
    if (!json) throw new InputError(`it has no ${RESULT_FILES.result}`);
    const result = maskedCopy(resultSchema.parse(JSON.parse(Buffer.from(json).toString())), withoutSecrets);
    if (result.job !== job) throw new InputError(`it belongs to job ${code(result.job)}`);
    const patch = files[RESULT_FILES.patch];
    const blobs = blobsOf(result, files);
    return { ok: true, value: { result, blobs, patch: patch && Buffer.from(patch).toString() } };
  } catch (error) {
    const problem = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    return { ok: false, problems: [clip(problem, 1000)], tooLarge: error instanceof TooLarge };
  }
}

function isWanted({ name, size }: ZipEntry): boolean {
  if (name === RESULT_FILES.patch) return size <= MAX_PATCH_BYTES;
  return name === RESULT_FILES.result || name.startsWith(RESULT_FILES.blob(""));
}

function unpack(zip: Uint8Array): Record<string, Uint8Array> {
  const all = zipEntries(zip);
  if (all.length > MAX_ENTRIES) throw new TooLarge(`it holds over ${MAX_ENTRIES} files`);
  const wanted = all.filter(isWanted);
  const problem = sizeProblem(wanted);
  if (problem) throw new TooLarge(problem);
  return Object.fromEntries(wanted.map((entry) => [entry.name, entry.read()]));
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
