import { createHash, randomUUID } from "node:crypto";
import { createReadStream, createWriteStream, existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { thoseThatFit, type LfsPointer } from "../../core/checkout/lfs-pointer.ts";
import { webOrigin } from "../../core/checkout/submodules.ts";
import { git } from "../../system/git.ts";
import { eachInParallel } from "../../system/parallel.ts";
import type { Allowance } from "./allowance.ts";
import { authorization, sourceAt, type Source } from "./source.ts";

/** GitHub takes no more objects in one request. */
const BATCH = 100;
const MEDIA_TYPE = "application/vnd.git-lfs+json";

const batchSchema = z.object({
  objects: z.array(
    z.object({
      oid: z.string(),
      actions: z
        .object({
          download: z
            .object({ href: z.url(), header: z.record(z.string(), z.string()).nullish() })
            .optional(),
        })
        .nullish(),
      error: z.object({ message: z.string() }).nullish(),
    }),
  ),
});

export interface LfsOrder {
  source: Source;
  /** The server that the trusted `.lfsconfig` names, if any. */
  server: string | undefined;
  /** Gets one file for each object, named by its id. */
  folder: string;
  allowance: Allowance;
}

/** Gets as much of the content as it can, with no need of git-lfs. Throws the first reason why some is missing. */
export async function downloadLfs(pointers: readonly LfsPointer[], order: LfsOrder): Promise<void> {
  const { source, folder, allowance } = order;
  const lacking = (among: readonly LfsPointer[]): LfsPointer[] =>
    among.filter(({ oid }) => !existsSync(join(folder, oid)));
  const wanted = thoseThatFit(lacking(pointers), allowance.bytesLeft);
  await mkdir(folder, { recursive: true });
  if (wanted.length > 0) {
    await allowance.use(async (signal) => {
      const clone = source.clone ?? (webOrigin(source.url) ? undefined : folderOf(source.url));
      if (clone) await copyFromClone(wanted, clone, order, signal);
      await fetchFromServer(lacking(wanted), order, signal);
    });
  }
  if (lacking(pointers).length > 0) throw new Error(allowance.sizeProblem);
}

function folderOf(url: string): string {
  return url.startsWith("file:") ? fileURLToPath(url) : url;
}

async function copyFromClone(
  pointers: LfsPointer[],
  cwd: string,
  order: LfsOrder,
  signal: AbortSignal,
): Promise<void> {
  const objects = resolve(cwd, await git(["rev-parse", "--git-common-dir"], { cwd }), "lfs", "objects");
  await eachInParallel(pointers, async (pointer) => {
    const path = join(objects, pointer.oid.slice(0, 2), pointer.oid.slice(2, 4), pointer.oid);
    if (existsSync(path)) await save(pointer, createReadStream(path, { signal }), order);
  });
}

async function fetchFromServer(pointers: LfsPointer[], order: LfsOrder, signal: AbortSignal): Promise<void> {
  const { source } = order;
  const server = order.server ?? `${source.url.replace(/(\.git)?\/?$/, ".git")}/info/lfs`;
  const request = async (url: string, headers: Record<string, string>, body?: string): Promise<Response> => {
    const { token } = sourceAt(url, source);
    const all = new Headers(headers);
    if (token && !all.has("authorization")) all.set("authorization", authorization(token));
    const response = await fetch(url, { headers: all, signal, ...(body && { method: "POST", body }) });
    if (!response.ok) throw new Error(`${new URL(url).host} answered ${response.status}`);
    return response;
  };
  if (pointers.length > 0 && !webOrigin(server)) throw new Error("the clone does not have it");

  const batches = Array.from({ length: Math.ceil(pointers.length / BATCH) }, (_, index) =>
    pointers.slice(index * BATCH, (index + 1) * BATCH),
  );
  const fetchBatch = async (objects: LfsPointer[]): Promise<void> => {
    const body = JSON.stringify({ operation: "download", transfers: ["basic"], objects });
    const headers = { accept: MEDIA_TYPE, "content-type": MEDIA_TYPE };
    const answer = batchSchema.parse(await (await request(`${server}/objects/batch`, headers, body)).json());
    await eachInParallel(objects, async (pointer) => {
      const { actions, error } = answer.objects.find(({ oid }) => oid === pointer.oid) ?? {};
      if (!actions?.download) throw new Error(error?.message ?? "the server does not have it");
      const response = await request(actions.download.href, actions.download.header ?? {});
      await save(pointer, response.body ?? [], order);
    });
  };
  await eachInParallel(batches, fetchBatch, 1);
}

/** Content is kept only if it is exactly what the pointer describes. */
async function save(
  { oid, size }: LfsPointer,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { folder, allowance }: LfsOrder,
): Promise<void> {
  async function* checked(): AsyncGenerator<Uint8Array> {
    const hash = createHash("sha256");
    let received = 0;
    for await (const chunk of content) {
      hash.update(chunk);
      if ((received += chunk.length) > size) break;
      yield chunk;
    }
    if (received !== size || hash.digest("hex") !== oid)
      throw new Error("its content does not match its pointer");
  }
  const partial = join(folder, randomUUID());
  try {
    await pipeline(checked(), createWriteStream(partial));
    await rename(partial, join(folder, oid));
    allowance.add(size);
  } finally {
    await rm(partial, { force: true });
  }
}
