import { expect, test } from "vitest";
import { finding, handoff, plan, reviewed, task } from "../support/artifacts.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { AT, startJourney } from "../support/journey.ts";

const config = { merge: { when: "clean" }, plan: { approval: "auto" } };
const DIAMOND = [task("d", ["b", "c"]), task("a"), task("b", ["a"]), task("c", ["a"])];
const planned = (tasks) => ({ artifacts: [plan({ tasks })] });
const taskOf = (brief) => /Task (\w+)/.exec(brief.context[0].text)?.[1];
const building = ({ brief }) => ({ files: { [taskOf(brief)]: "built" } });
const numberOf = (journey, id) => journey.repo.issues.find(({ title }) => title === `Task ${id}`)?.number;
const coded = (journey) => journey.briefs.filter(({ role }) => role === "code");
const shape = (journey) => journey.openIssue({ labels: ["worktrain:specced"] });

test("a diamond merges in order with its middle two running at once, and the parent ends on a check of the result", async () => {
  let meet;
  const met = new Promise((resolve) => (meet = resolve));
  let arrived = 0;
  const code = async (job) => {
    if ("bc".includes(taskOf(job.brief))) await (++arrived === 2 ? meet() : met);
    return { ...building(job), artifacts: [handoff({ followUps: [`Polish ${taskOf(job.brief)}`] })] };
  };
  const journey = await startJourney({ jobs: { plan: planned(DIAMOND), code } });
  const parent = await journey.openIssue({
    labels: ["worktrain:auto-merge", "worktrain:priority:high", "worktrain:specced"],
  });
  await journey.untilStatus(parent, "grants $40.00 in all");
  await journey.comment(parent, "/worktrain approve");
  await journey.untilLabel(parent, "done");

  const startedWith = (id) =>
    [..."abcd"]
      .filter((file) => journey.file(file, coded(journey).find((brief) => taskOf(brief) === id).commits.head))
      .join("");
  expect([..."abcd"].map(startedWith)).toEqual(["", "a", "a", "abc"]);
  const last = numberOf(journey, "d");
  const blockers = await journey
    .as("read")
    .request("GET /repos/{owner}/{repo}/issues/{number}/dependencies/blocked_by", { ...AT, number: last });
  expect(blockers.data.map(({ title }) => title).sort()).toEqual(["Task b", "Task c"]);
  expect(journey.issue(last).body).toMatch(/Part of #1[^]*Build d[^]*d works/);
  expect(journey.labels(last)).toEqual(expect.arrayContaining(["worktrain:priority:high", "worktrain:done"]));
  expect(journey.briefs.at(-1)).toMatchObject({
    role: "accept",
    runGates: true,
    commits: { head: journey.repo.announced.get("main") },
  });
  expect(journey.status(parent)).toMatch(/```mermaid[^]*--> t\d+[^]*Polish d[^]*Cost so far:\*\* \$1\.00/);
  expect([journey.issue(parent).state, journey.repo.issues.length]).toEqual(["closed", 9]);
});

test("a task that fails holds only its dependants, and a retry finishes the graph", async () => {
  let broken = true;
  const code = (job) =>
    broken && taskOf(job.brief) === "b" ? { stop: { cause: "signal", detail: "Help" } } : building(job);
  const journey = await startJourney({ config, jobs: { plan: planned(DIAMOND), code } });
  const parent = await shape(journey);
  await journey.untilStatus(parent, "2 of 4 tasks finished");
  await journey.untilStatus(parent, `#${numberOf(journey, "b")} stopped`);
  await journey.untilStatus(numberOf(journey, "d"), `Waiting for #${numberOf(journey, "b")}.`);

  broken = false;
  await journey.comment(numberOf(journey, "b"), "/worktrain retry");
  await journey.untilLabel(parent, "done");
  expect(coded(journey).map(taskOf).sort().join("")).toBe("abbcd");
});

test("one budget stops the whole tree, and raising it there lets all of it go on", async () => {
  const code = (job) => ({ ...building(job), usd: 0.3 });
  const journey = await startJourney({
    config: { ...config, budget: { issue_usd: 0.5 } },
    jobs: { plan: planned(DIAMOND), code },
  });
  const parent = await shape(journey);
  await journey.until(() => numberOf(journey, "c"));
  for (const id of "bc") await journey.untilStatus(numberOf(journey, id), "shared by all of #1, is spent");
  expect(journey.roles).toEqual(["plan", "code", "review"]);

  await journey.comment(parent, "/worktrain budget 5");
  await journey.untilLabel(parent, "done");
});

test("filing that breaks off half-way makes no duplicates", async () => {
  const journey = await startJourney({ config, jobs: { plan: planned(DIAMOND), code: untilCancelled } });
  let created = 0;
  journey.fault = async (request, next) => {
    const response = await next(request);
    const lost = request.method === "POST" && request.url.endsWith("/issues") && ++created === 3;
    return lost ? new Response("Bad gateway", { status: 502 }) : response;
  };
  const parent = await shape(journey);
  await journey.until(() => coded(journey).length > 0 && journey.status(numberOf(journey, "d")));
  expect(journey.repo.issues.map(({ title }) => title).sort()).toEqual([
    "Add a widget",
    "Task a",
    "Task b",
    "Task c",
    "Task d",
  ]);

  await journey.comment(parent, "/worktrain cancel");
  for (const id of "abcd") await journey.untilStatus(numberOf(journey, id), "WorkTrain: cancelled");
  expect(journey.repo.runs.at(-1).conclusion).toBe("cancelled");
});

test("people's own sub-issues and depends_on lines are honoured, and a result that falls short is not done", async () => {
  const journey = await startJourney({
    config,
    jobs: {
      code: building,
      accept: reviewed("blocking", [finding("major", { summary: "Nothing calls it" })]),
    },
  });
  const { data } = await journey.as("write").issues.create({ ...AT, title: "A feature" });
  const child = (title, body) => journey.openIssue({ title, body, labels: [], parent_issue_id: data.id });
  await child("Task b", "## WorkTrain\r\ndepends_on: #3");
  await child("Task a", "");
  await journey.label(data.number);

  expect(await journey.untilStatus(data.number, "not accepted")).toContain("Nothing calls it");
  expect([coded(journey).map(taskOf), journey.issue(data.number).state]).toEqual([["a", "b"], "open"]);
});

test("a cycle is reported with its path, and a blocker closed as not planned asks a person", async () => {
  const journey = await startJourney({ config });
  const after = (number) => `## WorkTrain\ndepends_on: #${number}`;
  await journey.openIssue({ body: after(2), labels: [] });
  await journey.openIssue({ body: after(3), labels: [] });
  const issue = await journey.openIssue({ body: after(1) });
  await journey.untilStatus(issue, "#3 → #1 → #2 → #3");
  await journey
    .as("write")
    .issues.update({ ...AT, issue_number: 1, state: "closed", state_reason: "not_planned" });
  await journey.untilStatus(issue, "#1, which was closed as not planned");
  expect(journey.repo.runs).toEqual([]);
});

test("tasks that expect to touch the same files do not run together", async () => {
  const tasks = [task("a", [], { files: ["src/"] }), task("b", [], { files: ["src/b.js"] })];
  const journey = await startJourney({ config, jobs: { plan: planned(tasks), code: building } });
  await journey.untilLabel(await shape(journey), "done");
  expect(journey.file("a", coded(journey)[1].commits.head)).toBe("built");
});

test("a task that proves too large asks to be split", async () => {
  const signal = { kind: "wr.coordinator_signal", signalKind: "blocked", payload: "Two things", split: true };
  const tooLarge = { stop: { cause: "signal", detail: "Two things" }, artifacts: [signal] };
  const journey = await startJourney({
    config,
    jobs: { plan: planned([task("a")]), code: [tooLarge, building] },
  });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect(journey.roles).toEqual(["code", "plan", "code", "review", "accept"]);
});

test("work is queued by assignee and by search, on a writer's authority only, and once", async () => {
  const queue = { assignee: "admin-user", query: "label:chore" };
  const journey = await startJourney({ config: { queue }, jobs: { code: untilCancelled } });
  const assign = (role, issue_number) =>
    journey.as(role).issues.addAssignees({ ...AT, issue_number, assignees: ["admin-user"] });
  await assign("triage", await journey.openIssue({ labels: [] }));
  await journey.label(await journey.openIssue({ labels: [] }, "read"), "chore", "triage");
  await assign("write", await journey.openIssue({ labels: [] }, "read"));
  const searched = await journey.openIssue({ labels: ["chore"] });
  await journey.until(() => journey.briefs.length === 2);

  await journey.unlabel(searched);
  await journey.untilStatus(searched, "cancelled");
  await journey.settle();
  expect([journey.briefs.map(({ job }) => parseInt(job)).sort(), journey.labels(searched)]).toEqual([
    [3, 4],
    ["chore"],
  ]);
});

test("the day's budget holds new jobs, and a job that vanishes is charged its reservation", async () => {
  const journey = await startJourney({
    config: { budget: { daily_usd: 5 } },
    jobs: { code: { vanish: true } },
  });
  expect(
    await journey.untilStatus(await journey.openIssue(), "spent its $5.00 for the last 24 hours"),
  ).toContain("| no result | $5.00 |");
  expect(journey.roles).toEqual(["code"]);
});

test("a sub-issue that a triager adds later starts only when a writer says so", async () => {
  const journey = await startJourney({ config, jobs: { code: building } });
  const blocker = await journey.openIssue({ labels: [] });
  const parent = await journey.openIssue({ body: `## WorkTrain\ndepends_on: #${blocker}` });
  await journey.untilStatus(parent, `Waiting for #${blocker}`);
  const triager = journey.as("triage");
  const { data: late } = await triager.issues.create({ ...AT, title: "Task x" });
  // The worst moment: the App has read the parent, and is about to read what it waits for.
  journey.fault = async (request, next) => {
    if (new URL(request.url).pathname.endsWith(`/issues/${blocker}`)) {
      journey.fault = (later, pass) => pass(later);
      await triager.issues.addSubIssue({ ...AT, issue_number: parent, sub_issue_id: late.id });
      await journey.as("write").issues.update({ ...AT, issue_number: blocker, state: "closed" });
    }
    return next(request);
  };

  await journey.untilStatus(parent, `#${late.number} came after the work was asked for`);
  expect([journey.roles, journey.labels(late.number)]).toEqual([[], []]);
  await journey.comment(parent, "/worktrain retry");
  await journey.untilLabel(parent, "done");
  expect(journey.status(parent)).toContain("Cost so far:** $0.30");
});

test("after a split, the last check reads the merged result and not the abandoned branch", async () => {
  const signal = { kind: "wr.coordinator_signal", signalKind: "blocked", payload: "Too large", split: true };
  const abandoned = {
    files: { half: "done" },
    artifacts: [signal],
    stop: { cause: "signal", detail: "Too large" },
  };
  const accept = reviewed("clean", [], { confidence: "low" });
  const journey = await startJourney({
    config,
    jobs: { plan: planned([task("a")]), code: [abandoned, building], accept },
  });
  await journey.untilStatus(await journey.openIssue(), "The reviewer could not judge all of it");
  expect(journey.briefs.at(-1)).toMatchObject({
    role: "accept",
    commits: { head: journey.repo.announced.get("main") },
  });
});
