import { expect, test } from "vitest";
import { stringify } from "yaml";
import { jobScheduler } from "../../src/simulator/actions/jobs.ts";
import { skipsWorkflows, startWorkflowsOnEvents } from "../../src/simulator/actions/triggers.ts";
import { addRuleset, commit, openPull, startCi } from "../support/people.ts";
import { AT, names, startSite, statusOf } from "../support/site.ts";

const JOB = { "runs-on": "ubuntu-24.04", steps: [{ run: "true" }] };

/** A site with one pull request, whose workflow's jobs all succeed at once. */
async function withPull(workflow, prepare = () => {}) {
  const site = await startSite(workflow && { ".github/workflows/ci.yml": stringify(workflow) });
  site.github.runners.execute = jobScheduler(async () => ({ result: "success", outputs: {} }));
  startWorkflowsOnEvents(site.world);
  prepare(site);
  await openPull(site);
  return { site, sha: site.repo.announced.get("topic") };
}

const checksOn = async ({ app }, ref) => (await app.checks.listForRef({ ...AT, ref })).data.check_runs;
const runsOn = async ({ app }, head_sha) =>
  (await app.actions.listWorkflowRunsForRepo({ ...AT, head_sha })).data.workflow_runs;
const merge = ({ app }) => statusOf(app.pulls.merge({ ...AT, pull_number: 1 }));

function play(site, sha, conclusion, options) {
  const run = startCi(site, sha, options);
  run.job("build", conclusion);
  run.end(conclusion);
  return run;
}

test("each run has a suite, so a cancelled run and another workflow's job stay listed", async () => {
  const { site, sha } = await withPull();
  play(site, sha, "cancelled");
  play(site, sha, "success");
  play(site, sha, "failure", { workflow: "docs", event: "push" });

  const [checks, runs] = [await checksOn(site, sha), await runsOn(site, sha)];
  expect(checks.map(({ conclusion }) => conclusion)).toEqual(["failure", "success", "cancelled"]);
  expect(checks.map(({ check_suite }) => check_suite.id)).toEqual(runs.map((run) => run.check_suite_id));
  expect(runs.map(({ event }) => event)).toEqual(["push", "pull_request", "pull_request"]);
  expect(new Set(runs.map((run) => run.workflow_id)).size).toBe(2);
  expect(names(site.events).filter((name) => name === "workflow_run.completed")).toHaveLength(3);
});

test("a required check needs the newest run of each workflow, and a dispatched run does not count", async () => {
  const { site, sha } = await withPull();
  await addRuleset(site, { checks: ["build"] });
  play(site, sha, "success", { event: "workflow_dispatch" });
  expect(await merge(site)).toBe(405);
  play(site, sha, "failure", { workflow: "docs" });
  play(site, sha, "success");
  expect(await merge(site)).toBe(405);
  play(site, sha, "success", { workflow: "docs" });
  expect(await merge(site)).toBe(200);
});

test("a run that is played by hand can be run again, in the same suite, and cancelled", async () => {
  const { site, sha } = await withPull();
  const run = play(site, sha, "failure");
  await site.app.actions.reRunWorkflowFailedJobs({ ...AT, run_id: run.id });
  expect(await runsOn(site, sha)).toMatchObject([{ status: "queued", run_attempt: 2 }]);
  run.job("build", null);
  expect(await checksOn(site, sha)).toMatchObject([{ status: "in_progress" }]);
  await site.app.actions.cancelWorkflowRun({ ...AT, run_id: run.id });
  expect(await checksOn(site, sha)).toMatchObject([{ conclusion: "cancelled" }]);
  expect(await runsOn(site, sha)).toMatchObject([{ status: "completed", conclusion: "cancelled" }]);
});

test("a job that needs another has no check until after a gap, in which only the run is unfinished", async () => {
  const held = [];
  const { site, sha } = await withPull(
    { on: "pull_request", jobs: { lint: JOB, test: { ...JOB, needs: "lint" } } },
    ({ world }) => (world.later = (work) => held.push(work)),
  );
  await expect.poll(() => held).toHaveLength(1);
  expect(await checksOn(site, sha)).toMatchObject([{ name: "lint", conclusion: "success" }]);
  expect(await runsOn(site, sha)).toMatchObject([{ status: "in_progress" }]);

  held[0]();
  await expect.poll(() => runsOn(site, sha)).toMatchObject([{ conclusion: "success" }]);
  expect(await checksOn(site, sha)).toMatchObject([{ name: "test" }, { name: "lint" }]);
});

test("a workflow that listens for edits can tell a new base from a new title", async () => {
  const { site } = await withPull({
    on: { pull_request: { types: ["edited"] } },
    jobs: { moved: { ...JOB, if: "github.event.changes.base" } },
  });
  commit(site, "release", { "release.txt": "1\n" });
  for (const edit of [{ title: "Another title" }, { base: "release" }])
    await site.as("write").pulls.update({ ...AT, pull_number: 1, ...edit });
  await expect.poll(() => site.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["skipped", "success"]);
});

test.each([
  ...["skip ci", "ci skip", "no ci", "skip actions", "actions skip"].map((text) => [`Work [${text}]`, true]),
  ["Work\n\n\nskip-checks: true", true],
  ["Work\n\nWhy.\n\n\nSigned-off-by: A <a@example.com>\nskip-checks:true\n", true],
  ["Work\n\nskip-checks: true", false],
  ["Work\n\n\nskip-checks: true\nSigned-off-by: A <a@example.com>", false],
  ["Work\n\n\nskip-checks: true\n\n* More work", false],
])("whether %j skips workflows: %s", (message, skips) => {
  expect(skipsWorkflows(message)).toBe(skips);
});

test("a commit keeps the empty lines before its trailer, and starts no workflow", async () => {
  const { site } = await withPull({ on: "pull_request", jobs: { test: JOB } });
  const message = "Unfinished\n\n\nskip-checks: true";
  const sha = commit(site, "topic", { "more.txt": "More\n" }, { message });
  expect((await site.app.git.getCommit({ ...AT, commit_sha: sha })).data.message).toBe(message);
  expect(await runsOn(site, sha)).toEqual([]);
});
