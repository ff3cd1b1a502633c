// Tags the version in package.json, on a commit that adds the Action's bundle to HEAD, and pushes the tags.
// No branch holds that commit, so no build output reaches one.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const git = (args, env = {}) =>
  execFileSync("git", args, { encoding: "utf8", env: { ...process.env, ...env } }).trim();

function refuse(reason) {
  console.error(reason);
  process.exit(1);
}

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const tag = `v${version}`;
if (git(["status", "--porcelain"]))
  refuse("Commit or remove your changes first: the bundle must be built from HEAD.");
if (git(["ls-remote", "--tags", "origin", tag]))
  refuse(`${tag} is released already. Raise the version in package.json.`);

// A workflow's token may not push a change to a workflow, so a copy of the project has to make this one itself.
const home = process.env.GITHUB_REPOSITORY ?? "worktrain/worktrain";
const foreign = ["review", "issue"]
  .map((name) => `.github/workflows/${name}.yml`)
  .filter((path) => existsSync(path) && !readFileSync(path, "utf8").includes(`uses: ${home}@`));
if (foreign.length > 0)
  console.log(`::warning::For App-less use, point \`uses:\` at ${home} in ${foreign.join(" and ")}.`);

await import("./ready.js");

const index = { GIT_INDEX_FILE: resolve(git(["rev-parse", "--git-path", "release-index"])) };
git(["read-tree", "HEAD"], index);
git(["add", "--force", "dist/action", "dist/seccomp"], index);
const commit = git(["commit-tree", git(["write-tree"], index), "-p", "HEAD", "-m", `Release ${tag}`]);
rmSync(index.GIT_INDEX_FILE);

// Workflows follow the major version's tag, which a pre-release leaves where it is.
const major = version.includes("-") ? [] : [`+${commit}:refs/tags/v${version.split(".")[0]}`];
git(["push", "--atomic", "origin", `${commit}:refs/tags/${tag}`, ...major]);
console.log(`Released ${tag} as ${commit}.`);
