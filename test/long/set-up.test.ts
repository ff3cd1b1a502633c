import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { judgeEvents, judgePermissions, judgeVersion, judgeWorkflow } from "../../src/cli/doctor/findings.ts";
import { parseConfig } from "../../src/core/config.ts";
import { parseLabel } from "../../src/core/labels.ts";
import { LABEL_STYLES } from "../../src/github/label-setup.ts";
import { listen } from "../../src/simulator/listen.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { appVariables, runCli, startCli } from "../support/cli.ts";
import { AT, startJourney } from "../support/journey.ts";
import { freePort } from "../support/postgres.ts";
import { commitAll, makeRepository, scratch, writeFiles } from "../support/repository.ts";

const PROJECT = { "package.json": '{"scripts": {"test": "node --test"}}', "package-lock.json": "{}" };
const read = (...path) => readFileSync(join(...path), "utf8");

describe("init", () => {
  test("writes files with which an issue merges, and overwrites nothing unasked", async () => {
    const cwd = makeRepository(PROJECT);
    const init = async (...flags) => {
      const { stdout } = await runCli(["init", "--json", "--action", "acme/worktrain@v2", ...flags], { cwd });
      return JSON.parse(stdout).files.map(({ result }) => result);
    };
    expect(await init()).toEqual(["written", "written", "written"]);
    expect(read(cwd, ".github/workflows/worktrain.yml")).toContain("uses: acme/worktrain@v2\n");
    const config = parseConfig("worktrain.yml", readFileSync(join(cwd, ".github/worktrain.yml")));
    expect(config.value).toMatchObject({ setup: ["npm ci"], verify: ["npm test"] });

    writeFiles(cwd, { ".github/worktrain.yml": "# mine\n" });
    expect(await init()).toEqual(["unchanged", "kept", "unchanged"]);
    expect(read(cwd, ".github/worktrain.yml")).toBe("# mine\n");
    expect(await init("--force")).toEqual(["unchanged", "replaced", "unchanged"]);

    commitAll(cwd);
    const journey = await startJourney({ source: cwd });
    const form = parse(read(cwd, ".github/ISSUE_TEMPLATE/worktrain.yml"));
    const number = await journey.openIssue({ labels: [...form.labels, "worktrain:auto-merge"] });
    await journey.untilLabel(number, "done");
    expect(journey.briefs[0].verify).toEqual(["npm test"]);
  });

  test("for App-less use writes the two workflows, and a valid config where nothing is detected", async () => {
    const cwd = makeRepository({ "README.md": "" });
    const { stdout } = await runCli(["init", "--no-app", "--action", "acme/worktrain@main"], { cwd });
    expect(stdout).toContain("No test command was found");
    expect(read(cwd, ".github/workflows/worktrain-review.yml")).toContain(
      "acme/worktrain/.github/workflows/review.yml@main",
    );
    expect(read(cwd, ".github/workflows/worktrain-issues.yml")).not.toContain("worktrain/worktrain");
    expect(existsSync(join(cwd, ".github/workflows/worktrain.yml"))).toBe(false);
    expect(await runCli(["doctor", "--no-app"], { cwd })).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Config here +valid/),
    });
  });
});

describe("doctor", () => {
  const template = read(packageFile("templates/worktrain.yml"));
  const workflow = (text) => judgeWorkflow("", text && Buffer.from(text));
  const permissions = (has) => judgePermissions("", { permissions: has }, { issues: "write" }, "Add them.");

  test.each([
    ["a newer version", judgeVersion("git", "git version 2.100.1", "2.38"), "ok", "2.100.1"],
    ["an older version", judgeVersion("git", "git version 2.9.5", "2.38"), "failed", "too old"],
    ["a missing tool", judgeVersion("git", undefined, "2.38"), "failed", "not found"],
    ["read for write", permissions({ issues: "read" }), "failed", "issues: write"],
    ["the right to change CI", permissions({ issues: "write", workflows: "write" }), "warning", "workflows"],
    ["a missing event", judgeEvents({ events: ["issues"] }, ["issues", "status"]), "failed", "to status"],
    ["no workflow", workflow(undefined), "failed", "is missing"],
    ["another workflow", workflow("on: push\njobs: {}"), "failed", "`job` and `brief`"],
    ["a broken workflow", workflow("on: [\n"), "failed", "worktrain.yml"],
    ["no run name", workflow(template.replace(/^run-name.*/m, "")), "failed", "run-name"],
    ["the placeholder", workflow(template), "warning", "placeholder"],
    ["a real location", workflow(template.replace("uses: worktrain/", "uses: acme/")), "ok", "worktrain.yml"],
  ])("judges %s", (_, finding, status, detail) => {
    expect(finding).toMatchObject({ status, detail: expect.stringContaining(detail) });
  });

  test("passes a sound App, and gives a fix for each thing that is then broken", async () => {
    const journey = await startJourney();
    const env = appVariables(journey.stage);
    const sound = await runCli(["doctor"], { env });
    expect(sound).toMatchObject({ code: 0, stdout: expect.stringContaining("accepted as worktrain[bot]") });

    await journey.push("main", {
      ".github/workflows/worktrain.yml": null,
      ".github/worktrain.yml": "verfy: []\n",
    });
    const { app } = journey.world;
    Object.assign(app, { permissions: { ...app.permissions, checks: "read" }, events: ["issues"] });
    const broken = await runCli(["doctor", "--json"], { env });
    const failures = JSON.parse(broken.stdout).checks.filter(({ status }) => status === "failed");
    expect(failures.map(({ check, detail, fix }) => `${check}: ${detail} ${fix}`)).toEqual([
      expect.stringMatching(/^App permissions: missing checks: write Add/),
      expect.stringMatching(/^App events: .*workflow_run.* Subscribe/),
      expect.stringMatching(/^Installation on .*checks: write .*accept them at http/),
      expect.stringMatching(/^acme\/widgets workflow: .*worktrain init/),
      expect.stringMatching(/^acme\/widgets config: .*verify/),
    ]);
    expect(broken.code).toBe(1);

    const refused = await runCli(["doctor"], { env: { ...env, APP_ID: "7" } });
    expect(refused.stdout).toMatch(/✗ Credentials .*did not accept the App.*\n +Fix: Check APP_ID/);
  });
});

test("the App creates each label that is missing, once, and leaves people's own alone", async () => {
  const journey = await startJourney();
  const { issues } = journey.as("write");
  await issues.createLabel({ ...AT, name: "WorkTrain:Ready", color: "000000" });
  await journey.restartApp({ createLabels: true });
  await journey.until(() => journey.repo.labels.length === LABEL_STYLES.length);
  expect(journey.repo.labels[0]).toMatchObject({ name: "WorkTrain:Ready", color: "000000" });
  expect(journey.repo.labels.filter(({ name }) => !parseLabel(name))).toEqual([]);

  await journey.settle();
  journey.repo.labels.pop();
  await journey.restartApp({ createLabels: true });
  await journey.settle();
  expect(journey.repo.labels).toHaveLength(LABEL_STYLES.length - 1);
});

test("start --poll needs no webhook secret, finds work by itself, and takes no delivery", async () => {
  const journey = await startJourney();
  const { stage } = journey;
  await stage.app.stop();
  journey.dropWebhooks = true;
  stage.github.runners.resize(0);
  const number = await journey.openIssue();
  const cli = startCli(["start", "--poll"], { env: { ...appVariables(stage), WEBHOOK_SECRET: "" } });
  const [, url] = await cli.prints(/Listening on (http:[^"]+)/);
  await journey.untilStatus(number, "coding");

  stage.github.webhooks.target = { url: `${url}/api/github/webhooks`, secret: "development" };
  expect(await stage.github.webhooks.send(journey.deliveries[0])).toBe(400);
});

test("start --poll registers an App with its webhook off, and keeps the key private", async () => {
  const github = await listen(() =>
    Response.json({ id: 7, pem: "one\ntwo\n", webhook_secret: null, html_url: "/app" }),
  );
  onTestFinished(github.close);
  const origin = `http://127.0.0.1:${await freePort()}`;
  const cwd = scratch();
  const env = {
    HOST: "127.0.0.1",
    PORT: new URL(origin).port,
    GHE_PROTOCOL: "http",
    GHE_HOST: new URL(github.origin).host,
  };
  await startCli(["start", "--poll"], { cwd, env }).prints(/Listening/);
  expect(await (await fetch(origin)).text()).toContain('"active":false');

  expect((await fetch(`${origin}/probot/setup?code=abc`, { redirect: "manual" })).status).toBe(302);
  expect(read(cwd, ".env").trim()).toBe('APP_ID=7\nPRIVATE_KEY="one\\ntwo\\n"');
  expect(statSync(join(cwd, ".env")).mode & 0o777).toBe(0o600);
  expect(existsSync(join(cwd, "app.yml"))).toBe(false);
});
