import { z } from "zod";
import { can, hasRole, reads, writes } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { rename, transfer } from "../installations.ts";
import { allowsMethod, mergeSettingsSchema } from "../merge-settings.ts";
import { accepted, type RepoCall, type Router } from "../router.ts";
import { mergeMethod } from "../rulesets.ts";
import { repositoryView, userView } from "../views/common.ts";

const settingsRequest = z.strictObject({
  name: z
    .string()
    .regex(/^[\w.-]{1,100}$/)
    .optional(),
  private: z.boolean().optional(),
  ...mergeSettingsSchema.partial().shape,
});

/** Only those who may write to a repository's contents see how it merges. */
function settingsView(call: RepoCall): object {
  return { ...repositoryView(call), ...(can(call, writes("contents")) && call.repo.mergeSettings) };
}

export function repositoryRoutes(router: Router): void {
  router.repo("GET", reads("metadata"), settingsView);

  router.repo("PATCH", writes("administration", "admin"), (call) => {
    const { repo } = call;
    const settings = call.body(settingsRequest);
    const merging = mergeSettingsSchema.parse({ ...repo.mergeSettings, ...settings });
    if (!mergeMethod.options.some((method) => allowsMethod(merging, method)))
      invalid("At least one merge method must be allowed");
    rename(call, settings.name ?? repo.name);
    repo.private = settings.private ?? repo.private;
    repo.mergeSettings = merging;
    return settingsView(call);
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
