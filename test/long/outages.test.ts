// Time that passes while the App is down, or cannot reach GitHub, must cost nobody their work.
import { expect, test } from "vitest";
import { addRepository } from "../../src/cli/stage.ts";
import { deselect, install } from "../../src/simulator/installations.ts";
import { finding, plan, reviewed, task } from "../support/artifacts.ts";
import { deploying } from "../support/own-workflows.ts";
import { movableClock, MINUTE } from "../support/clock.ts";
import { AT, startJourney } from "../support/journey.ts";
import { acting, addRuleset, commit, openPull, reportCheck } from "../support/people.ts";
import { makeRepository } from "../support/repository.ts";

const HOUR = 60 * MINUTE;
const config = { merge: { when: "clean" } };
const app = { sweepMs: 250 };

/** GitHub refuses such requests until `end` is called. `refused` counts them. */
function outage(journey, pattern, status = 503) {
  const state = { refused: 0, end: () => (journey.fault = (request, next) => next(request)) };
  journey.fault = (request, next) => {
    if (!pattern.test(`${request.method} ${request.url}`)) return next(request);
    state.refused++;
    return Response.json({ message: "Unavailable" }, { status });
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

test("a repository that cannot be swept does not make the next one look older", async () => {
  const pass = movableClock();
  const journey = await startJourney({ app });
  journey.dropWebhooks = true;
  const add = (name) => addRepository(journey.world, { source: makeRepository({ a: "a" }), name, model: {} });
  const failing = outage(journey, /broken\/issues\?/);
  // A repository is made with the App installed. One glimpse of that, and it would be coming back, not new.
  await journey.stage.app.stop();
  await add("acme/broken");
  const site = { world: journey.world, repo: await add("acme/later"), as: (role) => journey.as(role) };
  deselect(acting(site, "admin-user"));
  await journey.restartApp();
  await journey.until(() => failing.refused > 0);
  await openPull(site);
  pass(24 * HOUR);
  await journey.settle();

  install(acting(site, "admin-user"));
  const issue = await journey.openIssue({ repo: "later" });
  await journey.until(() => site.repo.issues[issue - 1].comments.length > 0);
  await journey.settle();
  expect(site.repo.issues[0].comments).toEqual([]);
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

test("a dispatch that never gets an answer is still followed, and paid for", async () => {
  const pass = movableClock();
  const journey = await startJourney({ app, jobs: { code: { files: { a: "a" }, usd: 4 } } });
  let tries = 0;
  journey.fault = async (request, next) => {
    if (!/dispatches|worktrain.yml\/runs/.test(request.url) || tries === 6) return next(request);
    if (request.method === "POST") await next(request);
    tries++;
    return Response.json({ message: "Bad Gateway" }, { status: 502 });
  };
  const issue = await journey.openIssue();
  for (let count = 1; count < 6; count++) {
    await journey.until(() => tries >= count);
    await journey.settle();
    pass(11 * MINUTE);
  }
  expect(await journey.untilStatus(issue, "Dispatching the job failed")).toContain("$4.00");
  expect(journey.roles).toEqual(["code"]);
});

test("a request for changes that was taken back during an outage starts no fix", async () => {
  const journey = await startJourney({ app });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  await journey.stage.app.stop();
  await journey
    .as("write")
    .pulls.createReview({ ...AT, pull_number: 2, event: "REQUEST_CHANGES", body: "No." });
  await journey.approve(2);
  await journey.restartApp();
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test.each([
  ["approve", "worktrain:specced", "plan is ready", ["plan", "ask", "code"]],
  ["retry", "worktrain:ready", "refused", ["code", "ask", "code"]],
])("/worktrain %s waits for the answer to a question before it", async (command, label, waiting, roles) => {
  const journey = await startJourney({ app, jobs: { code: { stop: { cause: "refusal", detail: "No." } } } });
  const issue = await journey.openIssue({ labels: [label] });
  await journey.untilStatus(issue, waiting);
  await journey.comment(issue, `/worktrain ask Why?\n/worktrain ${command}`);
  await journey.until(() => journey.roles.length === 3);
  expect(journey.roles).toEqual(roles);
});

test("a plan whose tasks are half filed cannot be revised, and retry files the rest", async () => {
  const tasks = [task("a"), task("b", ["a"])];
  const journey = await startJourney({ config, app, jobs: { plan: { artifacts: [plan({ tasks })] } } });
  const issue = await journey.openIssue({ labels: ["worktrain:specced"] });
  await journey.untilStatus(issue, "plan is ready");
  const failing = outage(journey, /POST .*blocked_by/, 403);
  await journey.comment(issue, "/worktrain approve");
  await journey.untilStatus(issue, "Filing the tasks failed");
  failing.end();
  await journey.comment(issue, "/worktrain revise Another way.\n/worktrain retry");
  await journey.untilLabel(issue, "done");
  expect(journey.botComments(issue).join()).toContain("There is no plan to revise now");
  expect(journey.merged).toHaveLength(2);
});

test("a task and the last check start from the merge before them, though the branch is slow to show it", async () => {
  const tasks = [task("a"), task("b", ["a"])];
  const jobs = { plan: { artifacts: [plan({ tasks })] } };
  const journey = await startJourney({ config: { ...config, plan: { approval: "auto" } }, app, jobs });
  let stale;
  journey.fault = async (request, next) => {
    if (request.url.endsWith("/merge"))
      stale = { sha: journey.repo.announced.get("main"), until: Date.now() + 2000 };
    if (!request.url.endsWith("heads%2Fmain")) return next(request);
    request.headers.delete("if-none-match");
    const ref = await (await next(request)).json();
    return Response.json(
      Date.now() < stale?.until ? { ...ref, object: { ...ref.object, sha: stale.sha } } : ref,
    );
  };
  await journey.untilLabel(await journey.openIssue({ labels: ["worktrain:specced"] }), "done");
  const starts = journey.briefs.filter(({ role }) => role === "code" || role === "accept");
  expect(starts.slice(1).map(({ commits }) => commits.head)).toEqual(
    journey.merged.map(({ pull }) => pull.merge.sha),
  );
});

test("tasks that drop out of a lagging list are not taken for finished", async () => {
  const jobs = { plan: { artifacts: [plan({ tasks: [task("a")] })] } };
  const journey = await startJourney({ config: { ...config, plan: { approval: "auto" } }, app, jobs });
  let until;
  journey.fault = (request, next) => {
    if (request.url.endsWith("/2/labels")) until ??= Date.now() + 2000;
    return request.url.includes("/1/sub_issues") && Date.now() < until ? Response.json([]) : next(request);
  };
  await journey.untilLabel(await journey.openIssue({ labels: ["worktrain:specced"] }), "done");
  expect(journey.roles).toEqual(["plan", "code", "review", "accept"]);
  expect(journey.briefs.at(-1).commits.head).toBe(journey.merged[0].pull.merge.sha);
});

test("a deploy that is dispatched after an outage is not taken for overdue", async () => {
  const pass = movableClock();
  const after_merge = { checks: true, deploy: "deploy.yml" };
  const journey = await startJourney({ app, config: { ...config, after_merge }, files: deploying("true") });
  const { runners } = journey.stage.github;
  const { execute } = runners;
  runners.execute = async (site, run, means) => {
    const conclusion = await execute(site, run, means);
    if (run.path.endsWith("deploy.yml")) await journey.settle();
    return conclusion;
  };
  const failing = outage(journey, /deploy.yml\/dispatches/);
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for the checks on");
  reportCheck(journey, journey.repo.announced.get("main"), "smoke");
  await downForADay(journey, failing, pass);

  await journey.untilLabel(issue, "done");
  expect(journey.pulls).toHaveLength(1);
});

test("a deploy that failed is dispatched again on retry, whatever check it left", async () => {
  const after_merge = { checks: true, deploy: "deploy.yml" };
  const journey = await startJourney({ app, config: { ...config, after_merge }, files: deploying("false") });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for the checks on");
  reportCheck(journey, journey.repo.announced.get("main"), "smoke");
  await journey.untilStatus(issue, "Merge the revert");
  await journey.comment(issue, "/worktrain retry");
  await expect
    .poll(() => journey.repo.runs.filter(({ path }) => path.endsWith("deploy.yml")))
    .toHaveLength(2);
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
  // The first list of comments lags, so the commit is seen before the command.
  let lagging = pushed;
  journey.fault = (request, next) => {
    if (!lagging || !request.url.includes("/comments?")) return next(request);
    lagging = false;
    return Response.json([]);
  };
  await journey.restartApp();

  await journey.until(() => journey.checks[0]?.conclusion);
  await journey.settle();
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual([pushed ? "failure" : "success"]);
  expect(journey.botComments(number).join().includes("Give the command again")).toBe(pushed);
});
