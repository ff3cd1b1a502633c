// Time that passes while the App is down, or cannot reach GitHub, must cost nobody their work.
import { expect, test } from "vitest";
import { addRepository } from "../../src/cli/stage.ts";
import { finding, reviewed } from "../support/artifacts.ts";
import { movableClock, MINUTE } from "../support/clock.ts";
import { startJourney } from "../support/journey.ts";
import { addRuleset, commit, openPull, reportCheck } from "../support/people.ts";
import { makeRepository } from "../support/repository.ts";

const HOUR = 60 * MINUTE;
const config = { merge: { when: "clean" } };
const app = { sweepMs: 250 };

/** GitHub answers 503 to such requests until `end` is called. `refused` counts them. */
function outage(journey, pattern) {
  const state = { refused: 0, end: () => (journey.fault = (request, next) => next(request)) };
  journey.fault = (request, next) => {
    if (!pattern.test(`${request.method} ${request.url}`)) return next(request);
    state.refused++;
    return Response.json({ message: "Unavailable" }, { status: 503 });
  };
  return state;
}

/** The App stops after GitHub has refused it, and is back a day later. */
async function downForADay(journey, failing, pass) {
  await journey.until(() => failing.refused > 0);
  await journey.stage.app.stop();
  pass(24 * HOUR);
  failing.end();
  await journey.restartApp();
}

test.each([
  ["its installations", /app\/installations\?/],
  ["an installation's repositories", /installation\/repositories/],
  ["the issues", /GET .*gadgets\/issues\?/],
])("a new repository loses nothing while the App cannot list %s", async (_what, pattern) => {
  const pass = movableClock();
  const journey = await startJourney({ app });
  journey.dropWebhooks = true;
  await journey.settle();
  const failing = outage(journey, pattern);
  const source = makeRepository({ "README.md": "Gadgets\n" });
  const repo = await addRepository(journey.world, { source, name: "other/gadgets", model: {} });
  const at = { owner: "other", repo: "gadgets" };
  await openPull({ world: journey.world, repo, as: (role) => journey.as(role) });
  const issue_number = await journey.openIssue({ ...at, labels: [] });
  await journey.as("write").issues.createComment({ ...at, issue_number, body: "/worktrain help" });
  await journey.as("write").issues.update({ ...at, issue_number, state: "closed" });

  pass(10 * MINUTE);
  const before = failing.refused;
  await journey.until(() => failing.refused > before + 10);
  failing.end();
  await journey.until(() => repo.checks[0]?.conclusion && repo.issues[1].comments.length === 2);
  expect(repo.checks).toMatchObject([{ conclusion: "success" }]);
});

test("what was open before the App came is left alone, unless it has a label", async () => {
  const pass = movableClock();
  const journey = await startJourney({ app });
  await journey.stage.app.stop();
  const pull = await openPull(journey);
  await journey.comment(pull, "/worktrain help");
  const issue = await journey.openIssue();
  pass(10 * MINUTE);
  await journey.restartApp({ dataDirectory: `${journey.stage.appOptions.dataDirectory}-new` });

  await journey.untilStatus(issue, "needs a person's approval");
  expect([journey.botComments(pull), journey.roles]).toEqual([[], ["code", "review"]]);
});

test("a run that is dispatched after an outage has all its time", async () => {
  const pass = movableClock();
  const code = async () => (await journey.settle(), { files: { "a.txt": "a" } });
  const journey = await startJourney({ config, app, jobs: { code } });
  const failing = outage(journey, /dispatches/);
  const issue = await journey.openIssue();
  await downForADay(journey, failing, pass);

  await journey.untilLabel(issue, "done");
  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["success", "success"]);
});

test("a run that is cancelled after an outage is charged what it spent", async () => {
  const pass = movableClock();
  const code = async ({ run }) => {
    await journey.until(() => run.cancel.signal.aborted);
    await journey.settle();
    return { usd: 0.25, stop: { cause: "cancelled", detail: "Told to stop." } };
  };
  const journey = await startJourney({ app, jobs: { code } });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "in-progress");
  const failing = outage(journey, /runs\/\d+\/cancel/);
  await journey.comment(issue, "/worktrain cancel");
  await downForADay(journey, failing, pass);

  expect(await journey.untilStatus(issue, "Cancelled by write-user")).toContain("$0.25");
});

test("a deploy that is dispatched after an outage is not taken for overdue", async () => {
  const pass = movableClock();
  const deploy = {
    on: "workflow_dispatch",
    jobs: { deploy: { "runs-on": "ubuntu-24.04", steps: [{ run: "true" }] } },
  };
  const journey = await startJourney({
    app,
    config: { ...config, after_merge: { deploy: "deploy.yml" } },
    files: { ".github/workflows/deploy.yml": JSON.stringify(deploy) },
  });
  const { runners } = journey.stage.github;
  const { execute } = runners;
  runners.execute = async (site, run, means) => {
    if (run.path.endsWith("deploy.yml")) await journey.settle();
    return execute(site, run, means);
  };
  const failing = outage(journey, /deploy.yml\/dispatches/);
  const issue = await journey.openIssue();
  await downForADay(journey, failing, pass);

  await journey.untilLabel(issue, "done");
  expect(journey.pulls).toHaveLength(1);
});

test("the merge queue has twelve hours from when it is joined", async () => {
  const pass = movableClock();
  const journey = await startJourney({ config, app });
  await addRuleset(journey, { checks: ["build"], queue: true });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  const failing = outage(journey, /PUT .*\/merge/);
  reportCheck(journey, journey.pulls[0].pull.head.sha, "build");
  await downForADay(journey, failing, pass);

  await journey.untilStatus(issue, "is in the merge queue");
  pass(13 * HOUR);
  expect(await journey.untilStatus(issue, "did not merge it")).toContain("12 hours");
});

test.each([
  ["counts", "if nothing has happened since", false],
  ["does not count", "for a commit that came seconds later", true],
])("an override on a pull request that the App has not seen %s %s", async (_counts, _when, pushed) => {
  const pass = movableClock();
  const journey = await startJourney({ app, jobs: { review: reviewed("blocking", [finding("major")]) } });
  await journey.settle();
  await journey.stage.app.stop();
  const number = await openPull(journey);
  await journey.comment(number, "/worktrain override It is fine");
  pass(pushed ? 3000 : HOUR);
  if (pushed) commit(journey, "topic", { "unseen.txt": "Nobody has read this.\n" });
  await journey.restartApp();

  await journey.until(() => journey.checks[0]?.conclusion);
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual([pushed ? "failure" : "success"]);
  expect(journey.botComments(number).join().includes("Give the command again")).toBe(pushed);
});
