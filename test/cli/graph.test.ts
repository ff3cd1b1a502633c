import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { startJourney } from "../support/journey.ts";
import { gitIn, makeRepository } from "../support/repository.ts";

const GRAPH = `name: Export as CSV
tasks:
  - id: button
    description: Add the button
    dependencies: 1
    workflow: coding-tdd
    model: claude-opus-5-5
    gate: npm run e2e -- "a b"
  - id: 1
    description: |
      Write the CSV

      Quote every field.
`;

test("a graph is filed once, however often it is tried, and is built in order with its own options", async () => {
  const journey = await startJourney({ config: { merge: { when: "clean" } } });
  const cwd = makeRepository({ "graph.yml": GRAPH });
  gitIn(cwd, "remote", "add", "origin", "git@example.test:acme/widgets.git");
  const env = { GITHUB_TOKEN: journey.stage.tokens.write, GITHUB_API_URL: journey.world.origin };

  const triager = await runCli(["graph", "graph.yml"], {
    cwd,
    env: { ...env, GITHUB_TOKEN: journey.stage.tokens.triage },
  });
  expect([triager.code, journey.repo.issues]).toEqual([1, []]);

  journey.fault = (request, next) =>
    request.method === "POST" && request.url.endsWith("/blocked_by")
      ? Response.json({ message: "Unavailable" }, { status: 503 })
      : next(request);
  const failed = await runCli(["graph", "graph.yml"], { cwd, env });
  expect([failed.code, journey.labels(1)]).toEqual([1, []]);
  expect(failed.stderr).toContain("files only what is missing");

  journey.fault = (request, next) => next(request);
  const { stdout } = await runCli(["graph", "graph.yml", "--json"], { cwd, env });
  expect(JSON.parse(stdout)).toMatchObject({
    issue: 1,
    tasks: [{ issue: 2, title: "Write the CSV" }, { issue: 3 }],
  });
  await journey.untilLabel(1, "done");
  expect(journey.roles).toEqual(["code", "review", "code", "review", "accept"]);
  expect(journey.briefs[2]).toMatchObject({
    workflows: ["coding-tdd"],
    models: { code: "claude-opus-5-5" },
    extraGate: 'npm run e2e -- "a b"',
  });
});

test.each([
  ["graph.yml", GRAPH],
  ["From Notepad.yaml", Buffer.from(`\uFEFF${GRAPH.replaceAll("\n", "\r\n")}`, "utf16le")],
])("a dry run of %s needs no token, and shows the order", async (name, content) => {
  const { code, stdout } = await runCli(["graph", name, "--dry-run"], {
    cwd: makeRepository({ [name]: content }),
  });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/Write the CSV\nbutton +1 +Add the button\n\n2 tasks. Nothing/),
  ]);
});

test.each([
  [
    GRAPH.replace("dependencies: 1", "dependencies: button"),
    "line 2: `tasks`: The tasks wait for each other: `button` → `button`.",
  ],
  [GRAPH.replace("dependencies", "depends"), "line 5: unknown key `depends`. Did you mean `dependencies`?"],
  [`\`\`\`yaml\n${GRAPH}\`\`\`\n`, "line 1: A Markdown fence is not YAML"],
  ["name: Nothing", "`tasks` is missing"],
  [GRAPH, "Set GITHUB_TOKEN"],
])("a mistake is named: %#", async (text, message) => {
  const { code, stderr } = await runCli(["graph", "graph.yml"], {
    cwd: makeRepository({ "graph.yml": text }),
  });
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
});
