// App processes that can be killed, on a simulated GitHub with canned jobs and git in memory.
import { Octokit } from "@octokit/rest";
import { expect, onTestFinished, vi } from "vitest";
import { startGitHub } from "../../src/simulator/github.ts";
import { AppProcess } from "../support/app-process.ts";
import { briefOf, cannedJobs } from "../support/canned-jobs.ts";
import { addMergingRepository } from "../support/memory-git.ts";
import { scratch } from "../support/repository.ts";

export async function startFleet({ repositories = 1, databaseUrl } = {}) {
  const github = await startGitHub({ directory: scratch(), execute: cannedJobs({}) });
  const fleet = new Fleet(github, { databaseUrl, dataDirectory: scratch() });
  for (let n = 1; n <= repositories; n++) addMergingRepository(github.world, `acme/widgets-${n}`);
  onTestFinished(async () => {
    await Promise.all(fleet.apps.map((app) => app.end("SIGKILL")));
    await github.close();
  });
  return fleet;
}

class Fleet {
  apps = [];
  /** The App's writes that GitHub took, as "METHOD path". */
  writes = [];
  /** Called when GitHub has taken a write, before it answers. */
  afterWrite = () => {};
  #sent = 0;

  constructor(github, place) {
    Object.assign(this, { github, place, world: github.world });
    const token = this.world.issueToken({ kind: "person", user: this.world.user("writer") });
    this.writer = new Octokit({ baseUrl: this.world.origin, auth: token });
    github.webhooks.filter = (delivery) => this.#route(delivery);
    github.intercept = async (request, next) => {
      const response = await next(request);
      const { pathname } = new URL(request.url);
      const byApp = !request.headers.get("authorization")?.includes(token);
      if (byApp && request.method !== "GET" && response.ok && pathname.startsWith("/repos/")) {
        this.writes.push(`${request.method} ${pathname}`);
        await this.afterWrite(this.writes.at(-1));
      }
      return response;
    };
  }

  /** As a load balancer that never notices a death: a dead process's share is lost. */
  #route(delivery) {
    this.lastDelivery = delivery;
    const app = this.apps[this.#sent++ % this.apps.length];
    if (app?.url) void this.deliver(app, delivery);
    return false;
  }

  /** The status that the App answers with. */
  deliver(app, delivery) {
    this.github.webhooks.target = app.webhooks;
    return this.github.webhooks.send(delivery);
  }

  /** Starts a process, in the place of the one with this index if there is one. */
  async start(index = this.apps.length) {
    const app = new AppProcess(this.github, { ...this.place, sweepMs: 3000 });
    this.apps[index] = app;
    await app.ready;
    return app;
  }

  /** Spreads them over the repositories. */
  async openIssues(count) {
    const { repositories } = this.world;
    for (let n = 0; n < count; n++) {
      const { owner, name } = repositories[n % repositories.length];
      const issue = { title: `Widget ${n}`, labels: ["worktrain:ready"] };
      await this.writer.issues.create({ owner: owner.login, repo: name, ...issue });
    }
  }

  get issues() {
    return this.world.repositories.flatMap(({ issues }) => issues.filter(({ pull }) => !pull));
  }

  get done() {
    return this.issues.filter(({ labels }) => labels.some(({ name }) => name === "worktrain:done")).length;
  }

  async until(condition) {
    await vi.waitUntil(condition, { timeout: 600_000, interval: 10 }).catch((cause) => {
      const open = this.issues
        .filter(({ state }) => state === "open")
        .map(({ comments }) => comments[0]?.body);
      const logs = this.apps.map(({ output }) => output.slice(-1500));
      throw new Error([`Never true: ${condition}`, ...open.slice(0, 3), ...logs].join("\n"), { cause });
    });
  }

  /** Every issue ends merged, and each write that must happen once for an issue has happened exactly once. */
  async expectEachDoneOnce() {
    const { length } = this.issues;
    await this.until(() => this.done === length);
    // Each merge moves the base under the others, which are then tested once beside each of its commits.
    const tests = this.world.repositories
      .flatMap((repo) => repo.runs.map((run) => briefOf(run, repo)))
      .flatMap(({ testOnly, commits }) => (testOnly ? `${commits.head} on ${commits.base}` : []));
    const count = (pattern) => this.writes.filter((write) => pattern.test(write)).length / length;
    expect({
      dispatches:
        (this.writes.filter((write) => write.endsWith("/dispatches")).length - tests.length) / length,
      branches: count(/^POST .*\/git\/refs$/),
      pulls: count(/^POST .*\/pulls$/),
      checks: count(/^POST .*\/check-runs$/),
      reviews: count(/^POST .*\/reviews$/),
      merges: count(/^PUT .*\/merge$/),
    }).toEqual({ dispatches: 2, branches: 1, pulls: 1, checks: 1, reviews: 1, merges: 1 });
    expect(tests).toEqual([...new Set(tests)]);
    // A pull request that had to wait has its checklist.
    const pulls = this.world.repositories.flatMap(({ issues }) => issues.filter(({ pull }) => pull));
    expect(pulls.filter(({ comments }) => comments.length > 1)).toEqual([]);
    expect(this.issues.filter(({ state, comments }) => state === "open" || comments.length !== 1)).toEqual(
      [],
    );
  }
}
