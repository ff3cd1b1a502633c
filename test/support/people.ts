// What people do on the simulated GitHub. Each helper takes a journey, or a site from `startSite`.
import { clickAction, clickRerun } from "../../src/simulator/checks.ts";
import { setBranch } from "../../src/simulator/branches.ts";
import { signature } from "../../src/simulator/merging.ts";

const at = ({ repo }) => ({ owner: repo.owner.login, repo: repo.name });

/** A person at work on a repository, for the simulator's own functions. */
export function acting({ world, repo }, login = "write-user") {
  return { world, repo, actor: { kind: "person", user: world.user(login) } };
}

/** Commits without a clone, to a branch that is made from the default one if it is new. A null file is deleted. */
export function commit(site, branch, files, { message = "A person's commit", login } = {}) {
  const { git, announced, defaultBranch } = site.repo;
  const act = acting(site, login);
  const parent = announced.get(branch) ?? announced.get(defaultBranch);
  const changes = Object.entries(files).map(([path, text]) => ({
    path,
    mode: "100644",
    sha: text === null ? null : git.writeBlob(text),
  }));
  const sha = git.writeCommit({
    tree: git.writeTree(parent, changes),
    parents: [parent],
    message,
    author: signature(act),
  });
  setBranch(act, branch, sha);
  return sha;
}

/** Commits the files and opens a pull request for them. Gives its number. */
export async function openPull(
  site,
  { branch = "topic", files = { [`${branch}.txt`]: "A change\n" }, role = "write", ...fields } = {},
) {
  commit(site, branch, files);
  const pull = {
    ...at(site),
    title: `Change ${branch}`,
    head: branch,
    base: site.repo.defaultBranch,
    ...fields,
  };
  return (await site.as(role).pulls.create(pull)).data.number;
}

/** Clicks a check's button: one of its own by identifier, "Re-run", or "Re-run all checks". */
export function click(site, check, button, login) {
  const scope = { "Re-run": "run", "Re-run all checks": "suite" }[button];
  if (scope) clickRerun(acting(site, login), check, scope);
  else clickAction(acting(site, login), check, button);
}
