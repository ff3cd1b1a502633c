import { createHmac, randomUUID } from "node:crypto";
import type { Context, Hono } from "hono";
import { z } from "zod";
import { ApiError, found } from "../errors.ts";
import type { Run } from "./state.ts";
import { digestOf } from "../views/runs.ts";
import type { World } from "../world.ts";

// The services behind @actions/artifact: a Twirp API, and blob storage with signed addresses.

const SERVICE = "/twirp/github.actions.results.api.v1.ArtifactService";
const DOWNLOAD_LIFE_MS = 60_000;

interface Upload {
  run: Run;
  name: string;
  blocks: Map<string, Buffer>;
  content?: Buffer;
}

class Storage {
  readonly jobs = new Map<string, Run>();
  readonly uploads = new Map<string, Upload>();
  readonly downloads = new Map<string, { content: Uint8Array; type: string; expiresAt: number }>();
}

const storages = new WeakMap<World, Storage>();

function storageOf(world: World): Storage {
  const storage = storages.get(world) ?? new Storage();
  storages.set(world, storage);
  return storage;
}

/** A job's `ACTIONS_RUNTIME_TOKEN`. */
export function runtimeToken(world: World, run: Run): { token: string; revoke: () => void } {
  const part = (value: object): string => Buffer.from(JSON.stringify(value)).toString("base64url");
  const claims = `${part({ alg: "HS256", typ: "JWT" })}.${part({ scp: `Actions.Results:${run.id}:${randomUUID()}` })}`;
  const token = `${claims}.${createHmac("sha256", randomUUID()).update(claims).digest("base64url")}`;
  const { jobs } = storageOf(world);
  jobs.set(token, run);
  return { token, revoke: () => jobs.delete(token) };
}

export function downloadUrl(world: World, content: Uint8Array, type: string): string {
  const { downloads } = storageOf(world);
  for (const [id, { expiresAt }] of downloads) if (expiresAt < world.now()) downloads.delete(id);
  const id = randomUUID();
  downloads.set(id, { content, type, expiresAt: world.now() + DOWNLOAD_LIFE_MS });
  return `${world.origin}/storage/downloads/${id}`;
}

const artifactRequest = z.object({
  workflow_run_backend_id: z.string(),
  name: z.string().default(""),
  name_filter: z.string().optional(),
  id_filter: z.string().optional(),
  size: z.string().optional(),
  hash: z.string().optional(),
});

export function artifactService(hono: Hono, world: World): void {
  const { jobs, uploads, downloads } = storageOf(world);
  const request = async (c: Context): Promise<z.output<typeof artifactRequest> & { run: Run }> => {
    const run = jobs.get(c.req.header("authorization")?.replace(/^Bearer /, "") ?? "");
    const body = artifactRequest.parse(await c.req.json());
    if (!run || String(run.id) !== body.workflow_run_backend_id)
      throw new ApiError(401, "The token is not this run's");
    return { ...body, run };
  };

  hono.post(`${SERVICE}/CreateArtifact`, async (c) => {
    const { run, name } = await request(c);
    if (run.artifacts.some((artifact) => artifact.name === name)) {
      return c.json(
        { code: "already_exists", msg: "an artifact with this name already exists on the workflow run" },
        409,
      );
    }
    const id = randomUUID();
    uploads.set(id, { run, name, blocks: new Map() });
    return c.json({ ok: true, signed_upload_url: `${world.origin}/storage/uploads/${id}?sig=${id}` });
  });

  hono.put("/storage/uploads/:id", async (c) => {
    const upload = found(uploads.get(c.req.param("id")));
    const body = Buffer.from(await c.req.arrayBuffer());
    if (c.req.query("comp") === "block") upload.blocks.set(c.req.query("blockid") ?? "", body);
    else
      upload.content = Buffer.concat(
        [...body.toString().matchAll(/<Latest>(.*?)</g)].map(([, id = ""]) => found(upload.blocks.get(id))),
      );
    return c.body(null, 201);
  });

  hono.post(`${SERVICE}/FinalizeArtifact`, async (c) => {
    const { run, name, size, hash } = await request(c);
    const [key, { content: zip }] = found(
      [...uploads].findLast(([, upload]) => upload.run === run && upload.name === name),
    );
    if (!zip || String(zip.length) !== size || digestOf(zip) !== hash) {
      return c.json({ code: "invalid_argument", msg: "the upload does not match its size and hash" }, 400);
    }
    uploads.delete(key);
    const id = world.nextId();
    run.artifacts.push({ id, name, zip, expired: false, createdAt: world.time() });
    return c.json({ ok: true, artifact_id: String(id) });
  });

  hono.post(`${SERVICE}/ListArtifacts`, async (c) => {
    const { run, name_filter, id_filter } = await request(c);
    const artifacts = run.artifacts
      .filter(({ id, name }) => (name_filter ?? name) === name && Number(id_filter ?? id) === id)
      .map(({ id, name, zip, createdAt }) => ({
        workflow_run_backend_id: String(run.id),
        database_id: String(id),
        name,
        size: String(zip.length),
        created_at: createdAt,
        digest: digestOf(zip),
      }));
    return c.json({ artifacts });
  });

  hono.post(`${SERVICE}/GetSignedArtifactURL`, async (c) => {
    const { run, name } = await request(c);
    const { zip } = found(run.artifacts.find((artifact) => artifact.name === name));
    return c.json({ signed_url: downloadUrl(world, zip, "application/zip") });
  });

  hono.get("/storage/downloads/:id", (c) => {
    const { content, type, expiresAt } = found(downloads.get(c.req.param("id")));
    if (expiresAt < world.now()) throw new ApiError(403, "The signature has expired");
    return new Response(content, { headers: { "content-type": type } });
  });
}
