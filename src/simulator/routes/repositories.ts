import { z } from "zod";
import { hasRole, reads, writes } from "../auth.ts";
import { ApiError, found } from "../errors.ts";
import { rename, transfer } from "../installations.ts";
import { accepted, type Router } from "../router.ts";
import { repositoryView, userView } from "../views/common.ts";

const settingsRequest = z.strictObject({
  name: z
    .string()
    .regex(/^[\w.-]{1,100}$/)
    .optional(),
  private: z.boolean().optional(),
});

export function repositoryRoutes(router: Router): void {
  router.repo("GET", reads("metadata"), repositoryView);

  router.repo("PATCH", writes("administration", "admin"), (call) => {
    const { repo } = call;
    const settings = call.body(settingsRequest);
    rename(call, settings.name ?? repo.name);
    repo.private = settings.private ?? repo.private;
    return repositoryView(call);
  });

  router.repo("POST /transfer", writes("administration", "admin"), (call) => {
    transfer(call, found(call.world.findUser(call.body(z.object({ new_owner: z.string() })).new_owner)));
    return accepted(repositoryView(call));
  });

  router.repo("POST /forks", reads("contents"), ({ world, repo, actor }) => {
    if (actor.kind !== "person") throw new ApiError(403, "Resource not accessible by integration");
    return accepted(repositoryView({ world, repo: world.fork(repo, actor.user) }));
  });

  router.repo("GET /collaborators/{username}/permission", reads("metadata"), ({ world, repo, param }) => {
    const user = found(world.findUser(param("username")));
    const stranger = repo.private || user.type === "Bot" ? undefined : "read";
    const role = repo.roles.get(user.login) ?? stranger ?? "";
    const permission =
      (["admin", "write", "read"] as const).find((least) => hasRole(repo, user.login, least)) ??
      stranger ??
      "none";
    return { permission, role_name: role, user: { ...userView(world, user), role_name: role } };
  });
}
