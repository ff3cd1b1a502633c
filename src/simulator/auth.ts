import { createVerify } from "node:crypto";
import { z } from "zod";
import { ApiError } from "./errors.ts";
import { ROLES, type Actor, type Installation, type Repository, type Role } from "./state.ts";
import type { Act, World } from "./world.ts";

/** What a route needs: one of these permissions from a token, or this role from a person. */
export interface Access {
  scopes: string[];
  level: "read" | "write";
  role: Role;
}

export function reads(...scopes: string[]): Access {
  return { scopes, level: "read", role: "read" };
}

export function writes(scopes: string | string[], role: Role = "write"): Access {
  return { scopes: [scopes].flat(), level: "write", role };
}

export function authenticate(world: World, header: string | undefined): Actor {
  const [scheme = "", value = ""] = (header ?? "").split(" ");
  if (!value) throw new ApiError(401, "Requires authentication");
  const token = /^basic$/i.test(scheme)
    ? (Buffer.from(value, "base64").toString().split(":").findLast(Boolean) ?? "")
    : value;
  if (token.split(".").length === 3) return appActor(world, token);
  const entry = world.tokens.get(token);
  if (!entry || entry.expiresAt <= world.now()) throw new ApiError(401, "Bad credentials");
  if (entry.actor.kind === "installation") refuseSuspended(entry.actor.installation);
  return entry.actor;
}

export function refuseSuspended(installation: Installation | undefined): void {
  if (installation?.suspension) throw new ApiError(403, "This installation has been suspended");
}

const claimsSchema = z.object({ iss: z.coerce.number(), iat: z.number(), exp: z.number() });

function appActor(world: World, jwt: string): Actor {
  const [header = "", body = "", signature = ""] = jwt.split(".");
  const signed = createVerify("RSA-SHA256")
    .update(`${header}.${body}`)
    .verify(world.options.app.publicKey, signature, "base64url");
  const claims = signed
    ? claimsSchema.safeParse(JSON.parse(Buffer.from(body, "base64url").toString())).data
    : undefined;
  if (claims?.iss !== world.app.id) throw new ApiError(401, "A JSON web token could not be decoded");
  const life = claims.exp - world.now() / 1000;
  if (life <= 0 || life > 600)
    throw new ApiError(401, "'Expiration time' claim ('exp') must be within the next 10 minutes");
  return { kind: "app", user: world.app.user };
}

export function hasRole(repo: Repository, login: string, least: Role): boolean {
  const role = repo.roles.get(login);
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(least);
}

export function can({ repo, actor }: Act, { scopes, level, role }: Access): boolean {
  switch (actor.kind) {
    case "app":
      return false;
    case "person":
      return hasRole(repo, actor.user.login, role) || (!repo.private && role === "read");
    case "installation":
    case "workflow":
      if (!repo.private && level === "read") return true;
      return (
        actor.repositories.includes(repo.id) &&
        scopes.some((scope) => ["write", level].includes(actor.permissions[scope] ?? ""))
      );
  }
}

/** To someone who may not see a repository, it does not exist. */
export function authorise(act: Act, access: Access): void {
  if (!can(act, reads("metadata"))) throw new ApiError(404, "Not Found");
  if (can(act, access)) return;
  throw new ApiError(
    403,
    act.actor.kind === "person"
      ? `Must have ${access.role} access`
      : "Resource not accessible by integration",
  );
}

/**
 * Refuses a token without the `workflows` permission any change to workflow files, except those that
 * one of the `known` commits has already. By default these are the tips of the branches.
 */
export function guardWorkflows(
  act: Act,
  before: string | undefined,
  after: string,
  known: readonly string[] = [...act.repo.announced.values()],
): void {
  if (can(act, writes("workflows"))) return;
  const { git, announced, defaultBranch } = act.repo;
  const folder = (treeish: string | undefined): string | undefined =>
    treeish && git.resolve(`${treeish}:.github/workflows`);
  if (folder(before) === folder(after)) return;

  const files = (treeish: string | undefined): Map<string, string> => {
    const tree = folder(treeish);
    const entries = tree ? git.entries(tree, true).filter(({ type }) => type !== "tree") : [];
    return new Map(entries.map(({ path, sha }) => [path, sha]));
  };
  const [old, wanted] = [files(before), files(after)];
  const refused = [...old.keys(), ...wanted.keys()].find((path) => {
    // Any old branch may lack a file, so only the default branch vouches for a removal.
    const witnesses = known.filter((sha) => wanted.has(path) || sha === announced.get(defaultBranch));
    return ![before, ...witnesses].some((treeish) => files(treeish).get(path) === wanted.get(path));
  });
  if (refused === undefined) return;
  throw new ApiError(
    403,
    `refusing to allow a GitHub App to create or update workflow \`.github/workflows/${refused}\` without \`workflows\` permission`,
  );
}
