import { z } from "zod";
import { hasRole, reads } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { created, type Call, type Router } from "../router.ts";
import { appView, repositoryView, userView, type Json } from "../views/common.ts";
import type { World } from "../world.ts";

const TOKEN_LIFE_MS = 60 * 60_000;

const tokenRequest = z.object({
  repository_ids: z.array(z.int()).max(500).optional(),
  permissions: z.record(z.string(), z.enum(["read", "write"])).optional(),
});

export function accountRoutes(router: Router): void {
  router.global("GET /app", (call) => appView(asApp(call), call.world.app));
  router.global("GET /app/installations", (call) => call.page([installationView(asApp(call))]));

  router.global("POST /app/installations/{id}/access_tokens", (call) => {
    const world = asApp(call);
    if (Number(call.param("id")) !== world.installationId) throw new ApiError(404, "Not Found");
    const { app } = world;
    const asked = call.body(tokenRequest.nullable()) ?? {};
    const excess = Object.entries(asked.permissions ?? {}).some(
      ([scope, level]) => !["write", level].includes(app.permissions[scope] ?? ""),
    );
    if (excess) invalid("The permissions requested are not granted to this installation.");
    const permissions = { metadata: "read" as const, ...(asked.permissions ?? app.permissions) };
    const repositories = asked.repository_ids ?? world.repositories.map(({ id }) => id);
    const token = world.issueToken(
      { kind: "installation", user: app.user, app, permissions, repositories },
      TOKEN_LIFE_MS,
    );
    return created({
      token,
      permissions,
      expires_at: world.time(TOKEN_LIFE_MS),
      repository_selection: "selected",
    });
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
    return userView(world, actor.user);
  });

  router.repo("GET", reads("metadata"), repositoryView);

  router.repo("GET /collaborators/{username}/permission", reads("metadata"), ({ world, repo, param }) => {
    const user = found(world.findUser(param("username")));
    const role = repo.roles.get(user.login) ?? "";
    const permission =
      (["admin", "write", "read"] as const).find((least) => hasRole(repo, user.login, least)) ?? "none";
    return { permission, role_name: role, user: { ...userView(world, user), role_name: role } };
  });
}

function asApp({ world, actor }: Call): World {
  if (actor.kind !== "app") throw new ApiError(401, "A JSON web token could not be decoded");
  return world;
}

function installationView(world: World): Json {
  const { id, slug, permissions, events } = world.app;
  const owner = world.repositories[0]?.owner ?? world.user("github", "Organization");
  const url = `${world.origin}/app/installations/${world.installationId}`;
  const since = "2026-01-01T00:00:00Z";
  return {
    id: world.installationId,
    app_id: id,
    app_slug: slug,
    permissions,
    events,
    repository_selection: "selected",
    account: {
      ...userView(world, owner),
      name: owner.login,
      slug: owner.login,
      created_at: since,
      updated_at: since,
    },
    target_id: owner.id,
    target_type: owner.type,
    single_file_name: null,
    html_url: url,
    access_tokens_url: `${url}/access_tokens`,
    repositories_url: `${world.origin}/installation/repositories`,
    created_at: since,
    updated_at: since,
    suspended_at: null,
    suspended_by: null,
  };
}
