import fc from "fast-check";
import { expect, test } from "vitest";
import { allowance } from "../../src/core/budget.ts";
import { findCycle, graphProblems, inDependencyOrder } from "../../src/core/graph.ts";
import { dueSince, isValidTiming } from "../../src/core/schedules.ts";

const graph = (text) => text.split(" ").map(([id, ...dependsOn]) => ({ id, dependsOn }));

test.each([
  ["a ba ca dbc", []],
  ["a a", ["The id `a` is used twice."]],
  ["ax", ["`a` depends on `x`, which is no task."]],
  ["ab bc cb", ["The tasks wait for each other: `b` → `c` → `b`."]],
  [Array(51).fill("a").join(" "), ["There are 51 tasks; the limit is 50."]],
])("the split %j has the problems %j", (text, problems) =>
  expect(graphProblems(graph(text))).toEqual(problems),
);

test("any graph has either a real cycle or an order in which nothing comes before what it needs", () => {
  const graphs = fc
    .array(fc.array(fc.nat(7), { maxLength: 2 }), { minLength: 1, maxLength: 8 })
    .map((lists) =>
      lists.map((list, id) => ({ id, dependsOn: list.filter((other) => other < lists.length) })),
    );
  const property = fc.property(graphs, (nodes) => {
    const cycle = findCycle(nodes);
    if (cycle) {
      expect(cycle.at(-1)).toBe(cycle[0]);
      cycle.slice(1).forEach((next, index) => expect(nodes[cycle[index]].dependsOn).toContain(next));
      return;
    }
    const order = inDependencyOrder(nodes).map(({ id }) => id);
    expect(order).toHaveLength(nodes.length);
    for (const { id, dependsOn } of nodes)
      expect(order.slice(0, order.indexOf(id))).toEqual(expect.arrayContaining(dependsOn));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

const BUDGET = { issue_usd: 10, daily_usd: 50 };
const NONE = { spentUsd: 0, reservedUsd: 0 };

test.each([
  ["code", {}, {}, { kind: "granted", usd: 5 }],
  ["review", {}, {}, { kind: "granted", usd: 3 }],
  ["code", { spentUsd: 9 }, {}, { kind: "granted", usd: 1 }],
  ["code", { spentUsd: 10 }, {}, { kind: "item spent" }],
  ["code", { spentUsd: 10, budgetUsd: 12 }, {}, { kind: "granted", usd: 2 }],
  ["code", { level: 2, budgetUsd: 100 }, {}, { kind: "granted", usd: 5 }],
  ["code", { reservedUsd: 9 }, {}, { kind: "reserved" }],
  ["code", {}, { spentUsd: 50 }, { kind: "day spent" }],
  ["code", {}, { spentUsd: 40, reservedUsd: 6 }, { kind: "granted", usd: 4 }],
])("a %s job, in a family %j on a day %j, is %j", (role, family, day, expected) => {
  expect(allowance(role, BUDGET, { level: 1, ...NONE, ...family }, { ...NONE, ...day })).toEqual(expected);
});

const MONDAYS = { cron: "0 9 * * 1", timezone: "Europe/Paris" };

test.each([
  ["2026-03-23T08:00:01Z", "2026-03-30T06:59:00Z", undefined],
  // Summer time began the day before.
  ["2026-03-23T08:00:01Z", "2026-03-30T07:00:00Z", "2026-03-30T07:00:00Z"],
  ["2026-01-01T00:00:00Z", "2026-06-01T00:00:00Z", "2026-01-05T08:00:00Z"],
])("a schedule that ran at %s is, at %s, due since %s", (ran, now, due) => {
  expect(dueSince(MONDAYS, Date.parse(ran), Date.parse(now))).toBe(due && Date.parse(due));
});

test.each([{ cron: "* * * * * *" }, { cron: "0 9 30 2 *" }, { cron: "weekly" }, { timezone: "Paris" }])(
  "%j is no timing",
  (fields) => expect(isValidTiming({ ...MONDAYS, ...fields })).toBe(false),
);
