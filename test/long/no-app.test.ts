import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";
import { openDependabotPull } from "../support/dependabot.ts";
import { AT } from "../support/journey.ts";
import { DOCUMENTED, jobResults, outputs, startWithoutApp } from "../support/no-app.ts";
import { openForkPull, openPull } from "../support/people.ts";

const read = (path) => readFileSync(packageFile(path), "utf8");
const reviewer = (...answer) => byStep({ review: inOrder(complete(verdict(...answer))) });

test.each(["review", "issues"])("the %s template is the documented workflow", (name) => {
  expect(read(`templates/worktrain-${name}.yml`)).toBe(DOCUMENTED[`.github/workflows/worktrain-${name}.yml`]);
});

test("the page names every input and output of the Action", () => {
  const { inputs, outputs } = parse(read("action.yml"));
  const rows = read("docs/action.md")
    .split("\n## Inputs\n")[1]
    .match(/(?<=^\| `)[\w-]+/gm);
  expect(rows).toEqual([...Object.keys(inputs), ...Object.keys(outputs)]);
});

test.each(["review", "issue"])(
  "%s.yml ships, and keeps the model key apart from the token that writes",
  (name) => {
    const path = `.github/workflows/${name}.yml`;
    const { agent, ...writers } = parse(read(path)).jobs;
    expect(JSON.parse(read("package.json")).files).toContain(path);
    expect(new Set(Object.values(agent.permissions))).toEqual(new Set(["read"]));
    expect(JSON.stringify(writers)).not.toContain("secrets.");
  },
);

test("a labelled issue becomes one tested pull request, which is reviewed once a person reopens it", async () => {
  const journey = await startWithoutApp(["issues", "review"], {
    config: { verify: ["grep 42 answer.txt"] },
    script: byStep({
      coding: inOrder(call("write_file", { path: "answer.txt", content: "42\n" }), complete(handoff())),
      review: inOrder(complete(verdict("clean"))),
    }),
  });
  const issue = await journey.openIssue({ labels: ["bug", "worktrain", "worktrain:ready"] });
  await journey.as("write").issues.update({ ...AT, issue_number: issue, body: "Edited after the label." });
  const run = await journey.finished();

  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["skipped", "success", "success"]);
  expect(journey.pulls).toHaveLength(1);
  const [{ number, body, pull }] = journey.pulls;
  expect(pull).toMatchObject({ draft: false, head: { ref: "worktrain/1-add-a-widget" } });
  expect(journey.file("answer.txt", pull.head.sha)).toBe("42\n");
  expect(body).toMatch(/Closes #1[^]*grep 42 answer.txt.*passed/);
  expect(journey.model.turns[0].prompt).toContain("Please.");
  expect(journey.model.turns[0].prompt).not.toContain("Edited");
  expect(outputs(run)["pull-request"]).toBe(String(number));
  expect(Number(outputs(run)["cost-usd"])).toBeGreaterThan(0);
  expect(journey.status(issue)).toContain(`#${number} is open`);
  expect(journey.botComments(issue)[1]).toContain("@write-user");
  expect(journey.checks).toEqual([]);

  await journey.reopen(number);
  expect(outputs(await journey.finished())).toMatchObject({
    verdict: "clean",
    "pull-request": String(number),
  });
  expect(journey.checks).toMatchObject([{ sha: pull.head.sha, conclusion: "success" }]);
  expect(journey.merged).toEqual([]);
});

test("a blocking review fails the check and the job, whatever config the pull request brings", async () => {
  const journey = await startWithoutApp(["review"], {
    script: reviewer("clean", [finding("major", { file: "a.js", startLine: 2 })]),
  });
  const files = { "a.js": "one\ntwo\n", ".github/worktrain.yml": "models: { review: claude-haiku-5-5 }" };
  const number = await openPull(journey, { files });
  const { sha } = journey.issue(number).pull.head;
  const run = await journey.finished();

  expect(jobResults(run)).toEqual([
    "review / agent: success",
    "review / close-check: success",
    "review / publish: failure",
  ]);
  expect(outputs(run).verdict).toBe("blocking");
  expect(journey.checks).toMatchObject([{ sha, conclusion: "failure" }]);
  expect(journey.model.turns[0].model).toBe("claude-opus-5-5");
  const review = journey.writes().find(({ url }) => url.pathname.endsWith("/reviews"));
  expect(review).toMatchObject({
    status: 200,
    body: { commit_id: sha, comments: [{ path: "a.js", line: 2 }] },
  });
  expect(journey.status(number)).toContain("is blocking");
  // Nothing would answer a button or a command.
  expect(JSON.stringify(journey.writes().map(({ body }) => body))).not.toMatch(/"identifier"|\/worktrain /);
});

test("a fork's pull request calls no model, writes nothing and does not pass", async () => {
  const journey = await startWithoutApp(["review"], { script: reviewer("clean") });
  await openForkPull(journey);
  const run = await journey.finished();

  expect(run.restricted).toBe(true);
  expect(jobResults(run)).toEqual([
    "review / agent: failure",
    "review / close-check: success",
    "review / publish: failure",
  ]);
  expect(outputs(run)).toMatchObject({ verdict: "none", "cost-usd": "0.0000" });
  expect(run.log.at(-1)).toMatch(/^::error::GitHub gives a fork's run no secrets.*A maintainer can/);
  expect([...journey.model.turns, ...journey.writes(), ...journey.checks]).toEqual([]);
});

test("Dependabot's pull request does not pass until a maintainer reopens it", async () => {
  const clean = inOrder(complete(verdict("clean")));
  const journey = await startWithoutApp(["review"], { script: byStep({ "review-dependencies": clean }) });
  const number = await openDependabotPull(journey);
  const run = await journey.finished();

  expect(jobResults(run)).toEqual([
    "review / agent: failure",
    "review / close-check: success",
    "review / publish: failure",
  ]);
  expect(outputs(run).verdict).toBe("none");
  expect(run.log.at(-1)).toMatch(/^::error::GitHub gives Dependabot's run no secrets.*close and reopen/);
  expect([...journey.model.turns, ...journey.writes(), ...journey.checks]).toEqual([]);

  await journey.reopen(number);
  expect((await journey.finished()).conclusion).toBe("success");
  expect(journey.checks).toMatchObject([{ conclusion: "success" }]);
});

test("the hand-written jobs publish a review that gave no verdict, and a re-run gives one", async () => {
  const journey = await startWithoutApp(["custom"], { script: reviewer("minor") });
  journey.repo.secrets.ANTHROPIC_API_KEY = "";
  const number = await openPull(journey);
  const run = await journey.finished();

  expect(jobResults(run)).toEqual(["agent: failure", "close-check: success", "publish: failure"]);
  expect(journey.checks).toMatchObject([{ conclusion: "action_required" }]);
  expect(journey.status(number)).toMatch(/ANTHROPIC_API_KEY[^]*re-run all jobs/);
  expect(run.log.at(-1)).toBe("The verdict on pull request 1 is none, for 0.0000 dollars.");

  journey.repo.secrets.ANTHROPIC_API_KEY = journey.model.apiKey;
  await journey.as("write").actions.reRunWorkflow({ ...AT, run_id: run.id });
  expect((await journey.finished()).conclusion).toBe("success");
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual(["action_required", "success"]);
  expect(journey.botComments(number).filter((body) => body.includes("worktrain:status"))).toEqual([
    expect.stringContaining("is minor"),
  ]);
});
