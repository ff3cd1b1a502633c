import { z } from "zod";
import { refuseSuspended } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { repositoriesOf } from "../installations.ts";
import { created, type Call, type Router } from "../router.ts";
import type { Actor, Installation } from "../state.ts";
import { appView, installationView, repositoryView, userView } from "../views/common.ts";
import type { World } from "../world.ts";

const TOKEN_LIFE_MS = 60 * 60_000;

const tokenRequest = z.object({
  repositories: z.array(z.string()).max(500).optional(),
  repository_ids: z.array(z.int()).max(500).optional(),
  permissions: z.record(z.string(), z.enum(["read", "write"])).optional(),
});

export function accountRoutes(router: Router): void {
  router.global("GET /app", (call) => appView(asApp(call), call.world.app));
  router.global("GET /app/installations", (call) =>
    call.page(asApp(call).installations).map((installation) => installationView(call.world, installation)),
  );
  router.global("GET /app/installations/{id}", (call) => installationView(call.world, installationIn(call)));
  router.global("POST /app/installations/{id}/access_tokens", createToken);
  router.global("GET /repos/{owner}/{repo}/installation", (call) => {
    const repo = asApp(call).findRepository(call.param("owner"), call.param("repo"));
    return installationView(call.world, found(repo?.installation));
  });

  router.global("GET /installation/repositories", ({ world, actor, page }) => {
    if (actor.kind !== "installation")
      throw new ApiError(403, "You must authenticate with an installation access token");
    const all = world.repositories.filter(({ id }) => actor.repositories.includes(id));
    return {
      total_count: all.length,
      repositories: page(all).map((repo) => repositoryView({ world, repo })),
    };
  });

  router.global("GET /user", ({ world, actor }) => {
    if (actor.kind !== "person") throw new ApiError(403, "Resource not accessible by integration");
    const unset = {
      bio: null,
      blog: null,
      company: null,
      email: null,
      hireable: null,
      location: null,
      name: null,
    };
    const counts = { followers: 0, following: 0, public_gists: 0, public_repos: 0 };
    return {
      ...userView(world, actor.user),
      ...unset,
      ...counts,
      created_at: world.time(),
      updated_at: world.time(),
    };
  });
}

function asApp({ world, actor }: Call): World {
  if (actor.kind !== "app") throw new ApiError(401, "A JSON web token could not be decoded");
  return world;
}

function installationIn(call: Call): Installation {
  return found(asApp(call).installations.find(({ id }) => id === Number(call.param("id"))));
}

function createToken(call: Call): Response {
  const { world } = call;
  const { app } = world;
  const installation = installationIn(call);
  refuseSuspended(installation);
  const asked = call.body(tokenRequest.nullable()) ?? {};
  const excess = Object.entries(asked.permissions ?? {}).some(
    ([scope, level]) => !["write", level].includes(app.permissions[scope] ?? ""),
  );
  if (excess) invalid("The permissions requested are not granted to this installation.");
  const chosen = [...(asked.repository_ids ?? []), ...(asked.repositories ?? [])].map(
    (key) =>
      repositoriesOf(world, installation).find(({ id, name }) => key === id || key === name) ??
      invalid(
        "There is at least one repository that does not exist or is not accessible to the parent installation.",
      ),
  );

  const permissions = { metadata: "read" as const, ...(asked.permissions ?? app.permissions) };
  const actor: Actor = {
    kind: "installation",
    user: app.user,
    app,
    installation,
    permissions,
    // A token gains and loses repositories with its installation.
    get repositories() {
      return repositoriesOf(world, installation)
        .filter((repo) => chosen.length === 0 || chosen.includes(repo))
        .map(({ id }) => id);
    },
  };
  const token = world.issueToken(actor, TOKEN_LIFE_MS);
  return created({
    token,
    permissions,
    expires_at: world.time(TOKEN_LIFE_MS),
    repository_selection: "selected",
  });
}
