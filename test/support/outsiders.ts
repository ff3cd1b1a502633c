// Pull requests from those whose runs GitHub restricts.
import { Octokit } from "@octokit/rest";

export function asDependabot(world, repo) {
  const user = world.user("dependabot[bot]");
  const permissions = { metadata: "read", contents: "write", pull_requests: "write" };
  const app = { id: 29110, slug: "dependabot", user, permissions, events: [] };
  const auth = world.issueToken({ kind: "installation", user, app, permissions, repositories: [repo.id] });
  return new Octokit({ baseUrl: world.origin, auth });
}

export async function proposeFromFork(client, at) {
  const { data: fork } = await client.repos.createFork(at);
  const there = { owner: fork.owner.login, repo: fork.name };
  const { sha: parent } = (await client.git.getRef({ ...there, ref: "heads/main" })).data.object;
  const base = (await client.git.getCommit({ ...there, commit_sha: parent })).data.tree.sha;
  const files = [{ path: "forked.txt", mode: "100644", type: "blob", content: "one\n" }];
  const tree = (await client.git.createTree({ ...there, base_tree: base, tree: files })).data.sha;
  const { sha } = (await client.git.createCommit({ ...there, message: "A change", tree, parents: [parent] })).data;
  await client.git.createRef({ ...there, ref: "refs/heads/forked", sha });
  await client.pulls.create({ ...at, head: `${there.owner}:forked`, base: "main", title: "A change" });
}
