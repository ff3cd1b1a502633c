// What people do on the simulated GitHub. Each helper takes a journey, or a site from `startSite`.
import { Octokit } from "@octokit/rest";
import { startJob } from "../../src/simulator/actions/jobs.ts";
import { announceRun, createRun, endRun } from "../../src/simulator/actions/runs.ts";
import { clickAction, clickRerun, createCheck, updateCheck } from "../../src/simulator/checks.ts";
import { setBranch } from "../../src/simulator/branches.ts";
import { signature } from "../../src/simulator/merging.ts";
import { classicProtection } from "../../src/simulator/rulesets.ts";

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

/** Opens a pull request from the fork of someone who has no role. The repository becomes public. Gives its number. */
export async function openForkPull(
  site,
  { login = "stranger", branch = "topic", files = { "fork.txt": "A change\n" }, ...fields } = {},
) {
  site.repo.private = false;
  commit(forkOf(site, login), branch, files, { login });
  const pull = {
    ...at(site),
    title: `Change ${branch}`,
    head: `${login}:${branch}`,
    base: site.repo.defaultBranch,
    ...fields,
  };
  return (await clientOf(site, login).pulls.create(pull)).data.number;
}

/** A person's fork, as a site to `commit` to. */
export function forkOf({ world, repo }, login = "stranger") {
  return { world, repo: world.fork(repo, world.user(login)) };
}

/** A GitHub client for anyone, whether or not they have a role. */
export function clientOf(site, login) {
  const { world, actor } = acting(site, login);
  return clientWith(world, world.issueToken(actor));
}

export function clientWith({ origin }, auth) {
  return new Octokit({ baseUrl: origin, auth, log: { debug() {}, info() {}, warn() {}, error() {} } });
}

/**
 * An admin adds a ruleset for the default branch. A check is a name or `{ context, integration_id }`.
 * `reviews` holds further parameters of the pull request rule, and `rules` further rules.
 */
export function addRuleset(
  site,
  { checks, strict = false, approvals, methods, reviews, queue, rules = [], ...fields },
) {
  const required = {
    required_status_checks: checks?.map((check) => (typeof check === "string" ? { context: check } : check)),
    strict_required_status_checks_policy: strict,
  };
  const pull = {
    required_approving_review_count: approvals ?? 0,
    allowed_merge_methods: methods,
    dismiss_stale_reviews_on_push: false,
    require_code_owner_review: false,
    require_last_push_approval: false,
    required_review_thread_resolution: false,
    ...reviews,
  };
  const queued = {
    merge_method: "SQUASH",
    grouping_strategy: "ALLGREEN",
    check_response_timeout_minutes: 60,
    max_entries_to_build: 1,
    max_entries_to_merge: 1,
    min_entries_to_merge: 1,
    min_entries_to_merge_wait_minutes: 0,
  };
  return site.as("admin").repos.createRepoRuleset({
    ...at(site),
    name: `Ruleset ${site.repo.rulesets.length + 1}`,
    enforcement: "active",
    conditions: { ref_name: { include: ["~DEFAULT_BRANCH"], exclude: [] } },
    rules: [
      checks && { type: "required_status_checks", parameters: required },
      (approvals ?? methods ?? reviews) !== undefined && { type: "pull_request", parameters: pull },
      queue && { type: "merge_queue", parameters: queued },
      ...rules,
    ].filter(Boolean),
    ...fields,
  });
}

/** An admin gives the default branch classic protection, which `GET /rules/branches` does not show. */
export async function protectBranch(
  site,
  { checks, strict = false, approvals, conversations, linear, queue },
) {
  const branch = site.repo.defaultBranch;
  await site.as("admin").repos.updateBranchProtection({
    ...at(site),
    branch,
    required_status_checks: checks ? { strict, contexts: checks } : null,
    required_pull_request_reviews:
      approvals === undefined ? null : { required_approving_review_count: approvals },
    required_conversation_resolution: conversations,
    required_linear_history: linear,
    enforce_admins: true,
    restrictions: null,
  });
  // GitHub has no call for this. It is a box in the settings.
  if (queue)
    classicProtection(site.repo, branch).rules.push({
      type: "merge_queue",
      parameters: { merge_method: "SQUASH" },
    });
}

/**
 * Starts a workflow run that no runner takes, for the test to play. `job(name, conclusion, log)` reports a job,
 * which a null conclusion leaves running, and `end(conclusion)` ends the run. A re-run queues it again.
 */
export function startCi(site, sha, { workflow = "ci", event = "pull_request" } = {}) {
  const { world, repo } = site;
  const branch =
    repo.issues.findLast(({ pull }) => event === "pull_request" && pull?.head.sha === sha)?.pull.head.ref ??
    [...repo.announced].find(([, tip]) => tip === sha)?.[0] ??
    repo.defaultBranch;
  const jobs = { played: { "runs-on": "ubuntu-latest", steps: [{ run: "true" }] } };
  const run = createRun(
    site,
    {
      path: `.github/workflows/${workflow}.yml`,
      source: JSON.stringify({ name: workflow, on: event, jobs }),
    },
    {
      event,
      branch,
      sha,
      payload: {},
      actor: world.user("write-user"),
      checkout: { ref: `refs/heads/${branch}`, sha },
      restricted: false,
      playedByHand: true,
    },
  );
  return Object.assign(run, {
    job(name, conclusion = "success", log = []) {
      if (run.status === "queued") {
        run.status = "in_progress";
        announceRun(site, run, "in_progress");
      }
      const running = run.jobs.find(({ key, check }) => key === name && check.status !== "completed");
      const job = running ?? startJob(site, run, { key: name, name });
      if (conclusion) Object.assign(job, { log, result: { result: conclusion, outputs: {} } });
      updateCheck(site, job.check, { conclusion });
      return job.check;
    },
    end: (conclusion = "success") => endRun(site, run, conclusion),
  });
}

/** The repository's CI reports on a commit. With a null conclusion it is still running. */
export function reportCheck(site, sha, name, conclusion = "success") {
  return createCheck(site, { app: site.world.actions, sha, name }, { status: "in_progress", conclusion });
}
