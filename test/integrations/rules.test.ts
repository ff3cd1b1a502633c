import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { extensionsFrom } from "../../src/cli/extensions.ts";
import { parseOperatorConfig } from "../../src/integrations/config.ts";
import { asksForWork, chooseMove, withdrawal } from "../../src/integrations/tickets/rules.ts";
import { packageFile } from "../../src/system/package-files.ts";

const CATEGORIES = {
  Todo: "to do",
  Blocked: "to do",
  Doing: "started",
  Testing: "started",
  "In Progress": "started",
  Done: "done",
  Shipped: "done",
  Cancelled: "dropped",
};
const state = (name) => ({ name, category: CATEGORIES[name] });
const ticket = (name, labels = ["Agent"]) => ({ key: "ENG-1", state: state(name), labels });
const route = { label: "agent", states: {} };

test.each([
  ["not yet moved", { ticket: ticket("Todo") }, undefined],
  [
    "moved on by WorkTrain, and no longer matching",
    { ticket: ticket("Doing"), wasUnderWay: true, matches: false },
    undefined,
  ],
  [
    "blocked, on a board that files that under to do",
    { ticket: ticket("Blocked"), wasUnderWay: true },
    undefined,
  ],
  ["moved back", { ticket: ticket("Todo"), wasUnderWay: true }, "The ticket was moved back."],
  ["taken out before it was moved", { ticket: ticket("Todo"), matches: false }, "The ticket was moved back."],
  ["without its label", { ticket: ticket("Doing", []) }, "The ticket's label was removed."],
  ["cancelled", { ticket: ticket("Cancelled") }, "The ticket was closed."],
  ["deleted", {}, "The ticket is gone."],
])("a ticket that is %s", (_, sighting, reason) => {
  expect(withdrawal({ route, wasUnderWay: false, matches: true, ...sighting })).toBe(reason);
});

test("a stale search starts nothing", () => {
  const tickets = [ticket("Todo"), ticket("Done"), ticket("Doing"), ticket("Todo", [])];
  expect(tickets.map((each) => asksForWork(each, { ...route, state: "todo" }))).toEqual([
    true,
    false,
    false,
    false,
  ]);
});

test.each([
  ["Todo", "in_progress", ["Doing", "In Progress"], {}, "In Progress"],
  ["Todo", "in_progress", ["Doing", "Done"], {}, "Doing"],
  ["Todo", "in_review", ["Doing"], {}, "Doing"],
  ["Blocked", "in_progress", ["Doing"], {}, "Doing"],
  ["Doing", "in_review", ["Testing"], {}, "stays"],
  ["Doing", "in_review", ["Testing"], { in_review: "testing" }, "Testing"],
  ["Doing", "blocked", ["Todo"], {}, "stays"],
  ["Doing", "done", ["Shipped", "Cancelled"], {}, "Shipped"],
  ["Todo", "in_progress", ["Doing", "Testing"], {}, /Set `states.in_progress`.*`Doing`, `Testing`/],
  ["Doing", "done", ["Done"], { done: "Released" }, /cannot be moved to "Released"/],
])("from %s, %s with the moves %j and the states %j", (from, progress, names, states, expected) => {
  const move = chooseMove(ticket(from), names.map(state), progress, { states });
  expect(move.ok ? (move.value?.name ?? "stays") : move.problems[0]).toMatch(expected);
});

describe("the operator's config", () => {
  const env = {
    URL: "https://hooks.example.com/dummy-path",
    PLAIN: "http://hooks.example.com/dummy-path",
    KEY: "dummy-key",
  };
  const parse = (text, variables = env) => parseOperatorConfig("operator.yml", Buffer.from(text), variables);
  const linear = (fields) => `linear:\n  api_key_env: KEY\n  routes:\n    - { team: ENG, ${fields} }`;

  test.each([
    [
      "notifications: { a: { type: slack, url_env: https://hooks.example.com/dummy-path } }",
      /never the secret itself/,
    ],
    ["notifications: { a: { type: slack, url_env: UNSET } }", /url_env`: names a variable that is not set/],
    ["notifications: { a: { type: slack, url_env: PLAIN } }", /must hold an https URL/],
    ["notifications: { a: { type: webhook, url_env: URL } }", /needs `secret_env`/],
    ["notifications: { a: { type: slack, url_env: URL, events: [merge] } }", /Did you mean `merged`/],
    [linear("repository: a/b"), /line 4: .*needs a `label` or a `state`/],
    [linear("label: x, repository: b"), /owner\/name/],
    [linear("label: x, repository: a/b, labels: bug"), /needs one of worktrain:ready/],
    [linear("label: x, repository: a/b, alow_public: true"), /Did you mean `allow_public`/],
    [
      "jira: { url: acme.atlassian.net, email: a@b.c, token_env: KEY, routes: [] }",
      /`jira.url`: must be an https URL/,
    ],
  ])("%s is refused, and no secret is quoted", (text, problem) => {
    const problems = parse(text).problems.join("\n");
    expect(problems).toMatch(problem);
    expect(problems).not.toContain("dummy-");
  });

  test("every example in the docs is accepted", () => {
    const examples = [
      ...readFileSync(packageFile("docs/integrations.md"), "utf8").matchAll(/```yaml\n([^]*?)```/g),
    ];
    const everyVariable = new Proxy({}, { get: () => env.URL });
    expect(examples.map(([, text]) => parse(text, everyVariable).problems)).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test("it is optional, but must exist once it is named", async () => {
    expect(await extensionsFrom({})).toEqual([]);
    await expect(extensionsFrom({ WORKTRAIN_CONFIG: "no-such-file.yml" })).rejects.toThrow(
      /^WORKTRAIN_CONFIG must be/,
    );
  });
});
