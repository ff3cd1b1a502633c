import { Octokit } from "@octokit/rest";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../src/simulator/listen.ts";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { git } from "../../src/system/git.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { appVariables, runCli, startCli } from "../support/cli.ts";
import { startJourney } from "../support/journey.ts";
import { hasSandbox } from "../support/needs.ts";
import { gitIn, makeRepository, scratch } from "../support/repository.ts";
import { TOKEN } from "../support/secrets.ts";

test("demo merges after a review, a fix and a second review, and says that its model is scripted", async () => {
  const { code, stdout } = await runCli(["demo", "--json"]);
  expect(stdout).toMatch(/model is scripted[^]*is minor[^]*fix job[^]*is clean[^]*was merged/);
  expect(JSON.parse(stdout.trim().split("\n").at(-1))).toMatchObject({ merged: true, jobs: 4 });
  expect(code).toBe(0);
});

test("local lets any GitHub client take an issue to a merge, and leaves the repository alone", async () => {
  const coding = inOrder(call("write_file", { path: "new.txt", content: "new" }), complete(handoff()));
  const model = new ScriptedModel(byStep({ coding, review: inOrder(complete(verdict("clean"))) }));
  const { origin, close } = await model.listen();
  onTestFinished(close);
  const source = makeRepository({ Makefile: "test:\n\ttest -f new.txt\n" });
  const flags = (await hasSandbox()) ? [] : ["--unsafe-no-sandbox"];
  const cli = startCli(["local", "--repo", source, "--json", ...flags], {
    env: { ANTHROPIC_BASE_URL: origin, ANTHROPIC_API_KEY: model.apiKey },
  });
  const ready = JSON.parse((await cli.prints(/^.+\n/))[0]);
  expect(Object.keys(ready.tokens)).toEqual(["admin", "write", "triage", "read"]);

  const [owner, repo] = ready.repository.split("/");
  const { issues } = new Octokit({ baseUrl: ready.api_url, auth: ready.tokens.write });
  await issues.create({
    owner,
    repo,
    title: "Add a file",
    labels: ["worktrain:ready", "worktrain:auto-merge"],
  });
  await expect
    .poll(async () => (await issues.get({ owner, repo, issue_number: 1 })).data.state)
    .toBe("closed");

  const cwd = scratch();
  await git(["clone", "--quiet", ready.git_url, "."], { cwd });
  expect(gitIn(cwd, "show", "HEAD:new.txt")).toBe("new");
  expect([gitIn(source, "status", "--porcelain"), gitIn(source, "rev-list", "--all", "--count")]).toEqual([
    "",
    "1",
  ]);
  cli.child.kill("SIGTERM");
  expect(await cli.exited).toBe(0);
});

test("start, with no credentials, offers to register an App with the permissions of app.yml", async () => {
  const { origin, close } = await listen(() => new Response());
  await close();
  const cli = startCli(["start"], {
    env: { HOST: "127.0.0.1", PORT: new URL(origin).port, NO_SMEE_SETUP: "true" },
  });
  await cli.prints(/Listening/);
  const page = await (await fetch(origin)).text();
  expect(page).toContain("Register GitHub App");
  expect(page).toMatch(/"checks":"write"/);
  expect(page).not.toMatch(/"workflows"/);
});

test("start runs the App from its variables, and checks signatures and the admin token", async () => {
  const journey = await startJourney({ config: { merge: { when: "clean" } } });
  const { stage } = journey;
  await stage.app.stop();
  const { webhookSecret, adminToken } = stage.appOptions;
  const cli = startCli(["start"], { env: appVariables(stage) });
  const [, url] = await cli.prints(/Listening on (http:[^"]+)/);
  const { webhooks } = stage.github;
  webhooks.target = { url: `${url}/api/github/webhooks`, secret: webhookSecret };
  journey.stage.github.runners.resize(0);
  await journey.untilStatus(await journey.openIssue(), "coding");

  const items = (token) => fetch(`${url}/api/v1/items`, { headers: { authorization: `Bearer ${token}` } });
  expect((await fetch(`${url}/healthz`)).status).toBe(200);
  expect((await items("wrong")).status).toBe(401);
  expect(await (await items(adminToken)).json()).toMatchObject({
    items: [{ number: 1, stage: "coding" }],
  });
  expect((await fetch(`${url}/console?token=${adminToken}`)).status).toBe(200);
  webhooks.target.secret = "wrong";
  expect(await webhooks.send(journey.deliveries[0])).toBe(400);
  cli.child.kill("SIGTERM");
  expect(await cli.exited).toBe(0);

  const logs = cli.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(logs).toContainEqual(expect.objectContaining({ number: 1, job: journey.briefs[0].job }));
  expect(cli.stdout).not.toContain(adminToken);
});

test("start masks a secret that an error quotes, and logs no credential of its own", async () => {
  const journey = await startJourney();
  const { stage } = journey;
  await stage.app.stop();
  const message = `Cannot use ${TOKEN}`;
  const credentials = new Set([stage.appOptions.webhookSecret]);
  journey.fault = (request, next) => {
    credentials.add(request.headers.get("authorization").split(" ")[1]);
    return request.url.includes("/issues") ? Response.json({ message }, { status: 422 }) : next(request);
  };
  const cli = startCli(["start"], { env: { ...appVariables(stage), LOG_LEVEL: "trace" } });
  await cli.prints(/Cannot use.*Could not sweep a repository/);

  const printed = cli.stdout + cli.stderr;
  expect(["ghp_", ...credentials].filter((secret) => printed.includes(secret))).toEqual([]);
});

test.each([
  [["dmeo"], {}, "Did you mean demo?"],
  [["local", "--repo", "nowhere"], {}, "must be a git repository"],
  [["start"], { NODE_ENV: "production" }, "Set APP_ID and PRIVATE_KEY"],
  [["status"], {}, "Set WORKTRAIN_ADMIN_TOKEN"],
  [["import", "nothing.jsonl"], {}, "is not a file"],
  [["start"], { APP_ID: "1" }, "WEBHOOK_SECRET: must be set"],
])("misuse (%j) exits 2 and names the fix, with no stack trace", async (args, env, message) => {
  const { code, stderr } = await runCli(args, { env });
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(2);
});
