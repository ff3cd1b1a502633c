import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Hono } from "hono";
import { z } from "zod";
import { authenticate, authorise, reads } from "./auth.ts";
import { BareRepository } from "./bare-repository.ts";
import { ApiError, found } from "./errors.ts";
import type { World } from "./world.ts";

const batchSchema = z.object({
  operation: z.literal("download"),
  objects: z.array(z.object({ oid: z.string().regex(/^[0-9a-f]{64}$/), size: z.int().min(0) })).max(100),
});

/** Downloads by Git LFS's batch API, of what is in a repository's `lfs/objects`. An address is its own permission. */
export function lfsServer(hono: Hono, world: World): void {
  const files = new Map<string, string>();

  hono.post("/:owner/:repo{[^/]+\\.git}/info/lfs/objects/batch", async (c) => {
    const repo = found(world.findRepository(c.req.param("owner"), c.req.param("repo").replace(/\.git$/, "")));
    authorise({ world, repo, actor: authenticate(world, c.req.header("authorization")) }, reads("contents"));
    const batch = batchSchema.safeParse(await c.req.json()).data;
    if (!batch) throw new ApiError(422, "Only downloads of up to 100 objects are simulated.");

    const { directory } = found([repo.git].find((git) => git instanceof BareRepository));
    const objects = batch.objects.map(({ oid, size }) => {
      const path = join(directory, "lfs", "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
      if (!existsSync(path))
        return { oid, size, error: { code: 404, message: "Object does not exist on the server" } };
      const key = randomUUID();
      files.set(key, path);
      return { oid, size, actions: { download: { href: `${world.origin}/_lfs/${key}` } } };
    });
    return Response.json({ objects }, { headers: { "content-type": "application/vnd.git-lfs+json" } });
  });

  hono.get("/_lfs/:key", async (c) => new Response(await readFile(found(files.get(c.req.param("key"))))));
}
