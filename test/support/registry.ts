import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { onTestFinished } from "vitest";
import { listen } from "../../src/simulator/listen.ts";
import { scratch, writeFiles } from "./repository.ts";

/** An npm registry on loopback. `packages` maps a name to the source of its one module. */
export async function startRegistry(packages) {
  const tarballs = new Map(Object.entries(packages).map(([name, source]) => [name, tarball(name, source)]));
  const requests = [];
  const { origin, close } = await listen((request) => {
    const { pathname } = new URL(request.url);
    requests.push(pathname);
    const [, name, file] = pathname.split("/");
    const bytes = tarballs.get(name);
    if (!bytes) return Response.json({ error: "Not found" }, { status: 404 });
    if (file) return new Response(bytes);
    const dist = {
      tarball: `${origin}/${name}/-/${name}-1.0.0.tgz`,
      integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
    };
    return Response.json({
      name,
      "dist-tags": { latest: "1.0.0" },
      versions: { "1.0.0": { name, version: "1.0.0", dist } },
    });
  });
  onTestFinished(close);
  return { origin, requests };
}

function tarball(name, source) {
  const cwd = scratch();
  writeFiles(cwd, {
    "package/package.json": JSON.stringify({ name, version: "1.0.0" }),
    "package/index.js": source,
  });
  return execFileSync("tar", ["cz", "package"], { cwd });
}
