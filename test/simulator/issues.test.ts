import { expect, test } from "vitest";
import { createIssue } from "../../src/simulator/issues.ts";
import { addBlocker, addSubIssue } from "../../src/simulator/relations.ts";
import { acting, openPull } from "../support/people.ts";
import { AT, names, startSite, statusOf } from "../support/site.ts";

const on = (issue_number) => ({ ...AT, issue_number });
const numbers = (issues) => issues.map(({ number }) => number);

/** Opens issues without a request. The result gives the id for a number. */
function seed(site, count) {
  for (let index = 0; index < count; index++) createIssue(acting(site), { title: "A task", body: null });
  return (number) => site.repo.issues[number - 1].id;
}

test("sub-issues form a tree", async () => {
  const site = await startSite();
  const { issues } = site.app;
  const id = seed(site, 3);
  const add = (parent, sub_issue_id, fields) =>
    statusOf(issues.addSubIssue({ ...on(parent), sub_issue_id, ...fields }));
  await issues.create({ ...AT, title: "Child", parent_issue_id: id(1) });
  expect(await add(1, id(2))).toBe(201);
  expect({
    number: await add(1, 3),
    twice: await add(1, id(2)),
    cycle: await add(2, id(1)),
    secondParent: await add(3, id(2)),
  }).toEqual({ number: 404, twice: 422, cycle: 422, secondParent: 422 });
  expect(numbers((await issues.listSubIssues(on(1))).data)).toEqual([4, 2]);
  await issues.update({ ...on(4), state: "closed" });
  expect((await issues.getParent(on(2))).data.sub_issues_summary).toEqual({
    total: 2,
    completed: 1,
    percent_completed: 50,
  });

  expect(await add(3, id(2), { replace_parent: true })).toBe(201);
  await issues.removeSubIssue({ ...on(3), sub_issue_id: id(2) });
  expect(await statusOf(issues.getParent(on(2)))).toBe(404);
  expect(names(site.events).slice(-2)).toEqual([
    "sub_issues.sub_issue_removed",
    "sub_issues.parent_issue_removed",
  ]);
});

test("dependencies may form a cycle of three, but not of two", async () => {
  const site = await startSite();
  const { issues } = site.app;
  const id = seed(site, 3);
  await openPull(site);
  const statuses = [];
  for (const [blocked, by] of [
    [1, 2],
    [2, 3],
    [3, 1],
    [1, 1],
    [1, 2],
    [2, 1],
    [1, 4],
  ])
    statuses.push(await statusOf(issues.addBlockedByDependency({ ...on(blocked), issue_id: id(by) })));
  expect(statuses).toEqual([201, 201, 201, 422, 422, 422, 422]);
  await issues.update({ ...on(2), state: "closed" });
  expect((await issues.get(on(1))).data.issue_dependencies_summary).toEqual({
    blocked_by: 0,
    total_blocked_by: 1,
    blocking: 1,
    total_blocking: 1,
  });
  await issues.removeDependencyBlockedBy({ ...on(1), issue_id: id(2) });
  expect((await issues.listDependenciesBlockedBy(on(1))).data).toEqual([]);
  expect(numbers((await issues.listDependenciesBlocking(on(1))).data)).toEqual([3]);
});

test.each([
  ["100 sub-issues", 100, (act, all, index) => addSubIssue(act, all[0], all[index])],
  ["8 levels", 7, (act, all, index) => addSubIssue(act, all[index - 1], all[index])],
  ["50 dependencies", 50, (act, all, index) => addBlocker(act, all[0], all[index])],
])("the limit is %s", async (limit, allowed, link) => {
  const site = await startSite();
  site.world.removeAllListeners("event");
  seed(site, allowed + 2);
  const all = [...site.world.issues.values()];
  for (let index = 1; index <= allowed; index++) link(acting(site), all, index);
  expect(() => link(acting(site), all, allowed + 1)).toThrow(limit);
});

test("lists and search filter by label, assignee, author and words", async () => {
  const site = await startSite();
  const writer = site.as("write").issues;
  await writer.create({
    ...AT,
    title: "Crash on start",
    labels: ["bug", "good first"],
    assignees: ["triage-user", "stranger"],
  });
  await site.app.issues.create({ ...AT, title: "Restart", body: "It would crash.", labels: ["chore"] });
  await openPull(site);
  await writer.addAssignees({ ...on(3), assignees: ["admin-user", "triage-user"] });
  await writer.removeAssignees({ ...on(3), assignees: ["triage-user"] });
  expect((await writer.listEvents(on(3))).data.map(({ event }) => event)).toEqual([
    "assigned",
    "assigned",
    "unassigned",
  ]);

  for (const [filter, expected] of [
    [{ assignee: "triage-user" }, [1]],
    [{ assignee: "none" }, [2]],
    [{ assignee: "*" }, [3, 1]],
    [{ creator: "worktrain[bot]" }, [2]],
  ])
    expect([filter, numbers((await writer.listForRepo({ ...AT, ...filter })).data)]).toEqual([
      filter,
      expected,
    ]);

  const search = (q) => site.app.request("GET /search/issues", { q });
  for (const [q, expected] of [
    ["is:issue is:open", [2, 1]],
    ["is:pr", [3]],
    ['label:"good first"', [1]],
    ["label:bug,chore", [2, 1]],
    ["label:bug label:chore", []],
    ["-label:bug", [3, 2]],
    ["no:assignee", [2]],
    ["assignee:admin-user", [3]],
    ["author:app/worktrain", [2]],
    ["CRASH", [2, 1]],
    ["start", [1]],
  ])
    expect([q, numbers((await search(`repo:acme/widgets ${q}`)).data.items)]).toEqual([q, expected]);
  expect(await statusOf(search("repo:acme/absent"))).toBe(422);
});

test("a label that is renamed stays on its issues", async () => {
  const { issues } = (await startSite()).app;
  await issues.create({ ...AT, title: "A task", labels: ["one", "two"] });
  expect(await statusOf(issues.updateLabel({ ...AT, name: "one", new_name: "TWO" }))).toBe(422);
  await issues.updateLabel({ ...AT, name: "ONE", new_name: "three", color: "ff0000" });
  expect((await issues.get(on(1))).data.labels[0]).toMatchObject({ name: "three", color: "ff0000" });
});
