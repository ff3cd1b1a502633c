import { Octokit } from "@octokit/rest";
import { expect, onTestFinished, vi } from "vitest";
import { stringify } from "yaml";
import { appLog } from "../../src/app/log.ts";
import { startApp } from "../../src/app/server.ts";
import { startStage } from "../../src/cli/stage.ts";
import { startWorkflowsOnEvents } from "../../src/simulator/actions/triggers.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { git } from "../../src/system/git.ts";
import { briefOf, cannedJobs, roleOf } from "./canned-jobs.ts";
import { hasSandbox } from "./needs.ts";
import { commitAll, gitIn, makeRepository, scratch, writeFiles } from "./repository.ts";
import { exchangeProblems, webhookProblems } from "./schemas.ts";

export const AT = { owner: "acme", repo: "widgets" };
const quiet = { debug() {}, info() {}, warn() {}, error() {} };

/**
 * The real App on a simulated GitHub. With a `script`, jobs run the real Action against the scripted
 * model; otherwise they are canned (see `jobs` in canned-jobs.ts).
 * With `ci`, events start the repository's own workflows, whose steps really run.
 * When the test ends, every request, answer and webhook must have fitted GitHub's published schemas.
 */
export async function startJourney({
  files = { "README.md": "Widgets\n" },
  config,
  script,
  jobs = {},
  app = {},
  source,
  ci = false,
  actionEnv,
  action,
} = {}) {
  const configFile =
    config === undefined
      ? {}
      : { ".github/worktrain.yml": typeof config === "string" ? config : stringify(config) };
  const model = new ScriptedModel(script);
  const listener = await model.listen();
  const logs = [];
  const stage = await startStage({
    source: source ?? makeRepository({ ...files, ...configFile }),
    name: `${AT.owner}/${AT.repo}`,
    model: { baseUrl: listener.origin, apiKey: model.apiKey },
    unsafeNoSandbox: script !== undefined && !(await hasSandbox()),
    actionEnv,
    action,
    loopbackOnly: true,
    app: {
      log: appLog("warn", { write: (line) => logs.push(JSON.parse(line)) }),
      sweepMs: 1000,
      createLabels: false,
      ...app,
    },
  });
  const { runners, world } = stage.github;
  const [real, canned] = [runners.execute, cannedJobs(jobs)];
  if (!script) runners.execute = (site, run, means) => (run.inputs.brief ? canned : real)(site, run, means);
  if (ci) startWorkflowsOnEvents(world);
  const journey = new Journey(stage, model, logs);
  onTestFinished(async () => {
    await stage.close();
    await listener.close();
    expect(journey.schemaProblems()).toEqual([]);
    expect(model.rejections).toEqual([]);
  });
  return journey;
}

class Journey {
  /** Every API call so far: `{ method, url, body, status, answer, by }`. */
  exchanges = [];
  deliveries = [];
  dropWebhooks = false;
  /** `(request, next) => Response`, to spoil calls. */
  fault = (request, next) => next(request);

  constructor(stage, model, logs) {
    Object.assign(this, { stage, model, logs, repo: stage.repository, world: stage.github.world });
    stage.github.intercept = (request, next) => this.fault(request, (passed) => this.#record(passed, next));
    stage.github.webhooks.filter = (delivery) => this.deliveries.push(delivery) > 0 && !this.dropWebhooks;
  }

  async #record(request, next) {
    const json = async (message) => {
      const text = message.headers.get("content-type")?.includes("json") ? await message.clone().text() : "";
      return text ? JSON.parse(text) : undefined;
    };
    const by = this.world.tokens.get(request.headers.get("authorization")?.split(" ")[1])?.actor.user.login;
    const body = await json(request);
    const response = await next(request);
    this.exchanges.push({
      method: request.method,
      url: new URL(request.url),
      body,
      by,
      status: response.status,
      answer: await json(response),
    });
    return response;
  }

  schemaProblems() {
    const crashes = this.exchanges
      .filter(({ status }) => status === 500)
      .map(({ url, answer }) => `${url.pathname}: ${answer?.message}`);
    return [
      ...new Set([
        ...crashes,
        ...this.exchanges.flatMap(exchangeProblems),
        ...this.deliveries.flatMap(webhookProblems),
      ]),
    ];
  }

  /** Stops the App and starts it again, on the same store and port. */
  async restartApp(options = {}) {
    const { stage } = this;
    await stage.app.stop();
    stage.app = await startApp({
      ...stage.appOptions,
      port: Number(new URL(stage.app.url).port),
      ...options,
    });
  }

  /** A GitHub client for the person with this role: admin, write, triage or read. */
  as(role) {
    return new Octokit({ baseUrl: this.world.origin, auth: this.stage.tokens[role], log: quiet });
  }

  async openIssue(fields = {}, role = "write") {
    const issue = { title: "Add a widget", body: "Please.", labels: ["worktrain:ready"], ...fields };
    return (await this.as(role).issues.create({ ...AT, ...issue })).data.number;
  }

  label(number, name = "worktrain:ready", role = "write") {
    return this.as(role).issues.addLabels({ ...AT, issue_number: number, labels: [name] });
  }

  unlabel(number, name = "worktrain:ready") {
    return this.as("write").issues.removeLabel({ ...AT, issue_number: number, name });
  }

  async comment(number, body, role = "write") {
    return (await this.as(role).issues.createComment({ ...AT, issue_number: number, body })).data.id;
  }

  approve(number, role = "write") {
    return this.as(role).pulls.createReview({ ...AT, pull_number: number, event: "APPROVE" });
  }

  /** Pushes a person's commit over HTTP, to a branch that is made from main if it is new. */
  async push(branch, files, message = "A person's commit") {
    const cwd = scratch();
    await git(
      [
        "clone",
        "--quiet",
        "--branch",
        this.repo.announced.has(branch) ? branch : "main",
        this.stage.gitUrl,
        ".",
      ],
      { cwd },
    );
    writeFiles(cwd, files);
    commitAll(cwd, message);
    await git(["push", "--quiet", "origin", `HEAD:refs/heads/${branch}`], { cwd });
    return gitIn(cwd, "rev-parse", "HEAD");
  }

  issue(number) {
    return this.repo.issues[number - 1];
  }

  get pulls() {
    return this.repo.issues.filter((issue) => issue.pull);
  }

  get merged() {
    return this.pulls.filter(({ pull }) => pull.merge);
  }

  labels(number) {
    return this.issue(number).labels.map(({ name }) => name);
  }

  botComments(number) {
    return this.issue(number)
      .comments.filter(({ user }) => user.login === "worktrain[bot]")
      .map(({ body }) => body);
  }

  status(number) {
    return this.botComments(number).find((body) => body.startsWith("<!-- worktrain:status -->")) ?? "";
  }

  /** The `WorkTrain review` check runs, oldest first. */
  get checks() {
    return this.repo.checks.filter(({ name }) => name === "WorkTrain review");
  }

  /** The brief of each job that was dispatched, oldest first. */
  get briefs() {
    return this.repo.runs.filter((run) => run.inputs.brief).map((run) => briefOf(run, this.repo));
  }

  get roles() {
    return this.briefs.map(roleOf);
  }

  file(path, ref = "main") {
    return this.repo.git.blob(`${ref}:${path}`)?.toString();
  }

  /** Waits until `condition` gives something truthy, and says where things stood if it never does. */
  async until(condition) {
    try {
      return await vi.waitUntil(condition, {
        timeout: Number(process.env.WORKTRAIN_TEST_PATIENCE_MS) || 120_000,
        interval: 20,
      });
    } catch (error) {
      const statuses = this.repo.issues.map(({ number }) => `#${number}: ${this.status(number)}`);
      const logs = this.logs.slice(-5).map((line) => `${line.msg} ${line.error ?? line.err?.stack ?? ""}`);
      const run = this.repo.runs.at(-1)?.log.slice(-20) ?? [];
      throw new Error([`Never true: ${condition}`, ...statuses, ...logs, ...run].join("\n"), {
        cause: error,
      });
    }
  }

  untilLabel(number, name) {
    return this.until(() => this.labels(number).includes(`worktrain:${name}`));
  }

  async untilStatus(number, text) {
    await this.until(() => this.status(number).includes(text));
    return this.status(number);
  }

  /** Waits for two whole sweeps, for asserting that something does not happen. */
  async settle() {
    const begun = () => this.exchanges.filter(({ url }) => url.pathname === "/app/installations").length;
    const target = begun() + 3;
    await this.until(() => begun() >= target);
  }
}
