import { clientWith, commit } from "./people.ts";

/** Dependabot bumps a version and opens a pull request. Gives its number. */
export async function openDependabotPull(site) {
  const { world, repo } = site;
  const user = world.user("dependabot[bot]");
  const permissions = { metadata: "read", contents: "write", pull_requests: "write" };
  const app = { id: 29110, slug: "dependabot", user, permissions, events: [] };
  const token = world.issueToken({ kind: "installation", user, app, permissions, repositories: [repo.id] });
  const head = "dependabot/left-pad-2";
  commit(site, head, { "versions.txt": "left-pad 2\n" });
  const pull = { owner: repo.owner.login, repo: repo.name, head, base: "main", title: "Bump left-pad" };
  return (await clientWith(world, token).pulls.create(pull)).data.number;
}
