import { found, invalid } from "./errors.ts";
import type { Installation, Repository, User } from "./state.ts";
import { nodeId, organizationView, userView, type Json } from "./views/common.ts";
import { announce, fullName, type Act, type World } from "./world.ts";

// What the owner of an account does in its settings.

export function repositoriesOf(world: World, installation: Installation): Repository[] {
  return world.repositories.filter((repo) => repo.installation === installation);
}

function summary(repo: Repository): Json {
  return {
    id: repo.id,
    node_id: nodeId("R", repo.id),
    name: repo.name,
    full_name: fullName(repo),
    private: repo.private,
  };
}

function announceInstallation(
  { world, actor }: Act,
  installation: Installation,
  name: string,
  fields: Json,
): void {
  world.emit("installation", { name, installation, sender: actor.user, fields });
}

function announceSelection(act: Act, installation: Installation, action: "added" | "removed"): void {
  announceInstallation(act, installation, "installation_repositories", {
    action,
    repository_selection: "selected",
    requester: null,
    repositories_added: action === "added" ? [summary(act.repo)] : [],
    repositories_removed: action === "removed" ? [summary(act.repo)] : [],
  });
}

/** Gives the App this repository, and installs it on the owner's account if it is not there yet. */
export function install(act: Act): void {
  const { world, repo } = act;
  if (repo.installation) return;
  const known = world.installations.some(({ account }) => account === repo.owner);
  repo.installation = world.installationOn(repo.owner);
  if (known) announceSelection(act, repo.installation, "added");
  else
    announceInstallation(act, repo.installation, "installation", {
      action: "created",
      repositories: [summary(repo)],
    });
}

/** Takes this one repository from the App. */
export function deselect(act: Act): void {
  const { installation } = act.repo;
  act.repo.installation = undefined;
  if (installation) announceSelection(act, installation, "removed");
}

/** Removes the App from the account that owns this repository. Its tokens stop working. */
export function uninstall(act: Act): void {
  const { world } = act;
  const installation = found(act.repo.installation);
  const repositories = repositoriesOf(world, installation);
  for (const repo of repositories) repo.installation = undefined;
  world.installations.splice(world.installations.indexOf(installation), 1);
  for (const [token, { actor }] of world.tokens)
    if ("installation" in actor && actor.installation === installation) world.tokens.delete(token);
  announceInstallation(act, installation, "installation", {
    action: "deleted",
    repositories: repositories.map(summary),
  });
}

export function setSuspended(act: Act, suspended: boolean): void {
  const installation = found(act.repo.installation);
  installation.suspension = suspended ? { at: act.world.time(), by: act.actor.user } : undefined;
  announceInstallation(act, installation, "installation", { action: suspended ? "suspend" : "unsuspend" });
}

export function rename(act: Act, name: string): void {
  const from = act.repo.name;
  if (name === from) return;
  move(act, act.repo.owner, name);
  announce(act, "repository", { action: "renamed", changes: { repository: { name: { from } } } });
}

/** The App follows the repository only if the new owner has installed it too. */
export function transfer(act: Act, owner: User): void {
  const { world, repo } = act;
  const from = repo.owner;
  move(act, owner, repo.name);
  deselect(act);
  if (world.installations.some(({ account }) => account === owner)) install(act);
  const former =
    from.type === "Organization"
      ? { organization: organizationView(world, from) }
      : { user: userView(world, from) };
  announce(act, "repository", { action: "transferred", changes: { owner: { from: former } } });
}

function move({ world, repo }: Act, owner: User, name: string): void {
  if (
    world.repositories.some(
      (other) => other !== repo && other.owner === owner && other.name.toLowerCase() === name.toLowerCase(),
    )
  )
    invalid(`${owner.login} already has a repository with this name`);
  repo.formerNames.push(fullName(repo));
  Object.assign(repo, { owner, name });
}
