// The App in a process of its own, on a simulated GitHub with canned jobs and git in memory.
import { Octokit } from "@octokit/core";
import { inScratchFolder } from "../../src/cli/files.ts";
import { startGitHub } from "../../src/simulator/github.ts";
import { AppProcess } from "../support/app-process.ts";
import { cannedJobs } from "../support/canned-jobs.ts";
import { addMergingRepository } from "../support/memory-git.ts";
import { until } from "./measure.ts";

export const ADMIN_TOKEN = "a-dummy-admin-token";

export const hasLabel = (issue, name) => issue.labels.some((label) => label.name === `worktrain:${name}`);

export function withApp({ repositories = 1, config, jobs = {}, app }, use) {
  return inScratchFolder(async (directory) => {
    const github = await startGitHub({ directory, execute: cannedJobs(jobs) });
    const rig = new Rig(github, directory);
    for (let n = 1; n <= repositories; n++) addMergingRepository(github.world, `acme/widgets-${n}`, config);
    try {
      await rig.start(app);
      return await use(rig);
    } finally {
      await rig.app?.end("SIGKILL");
      await github.close();
    }
  });
}

class Rig {
  /** The App's requests, as `{ at, method, path, writes, status }`. */
  calls = [];

  constructor(github, directory) {
    Object.assign(this, { github, directory, world: github.world });
    const token = this.world.issueToken({ kind: "person", user: this.world.user("writer") });
    this.writer = new Octokit({ baseUrl: this.world.origin, auth: token });
    github.intercept = async (request, next) => {
      const { method, url, headers } = request;
      const [at, { pathname, search }] = [performance.now(), new URL(url)];
      const query = pathname === "/graphql" && /^\{"query":"\s*query/.test(await request.clone().text());
      const response = await next(request);
      const byApp = !pathname.startsWith("/storage/") && !headers.get("authorization").includes(token);
      const writes = method !== "GET" && !query && !pathname.endsWith("/access_tokens");
      if (byApp) this.calls.push({ at, method, path: pathname + search, writes, status: response.status });
      return response;
    };
  }

  get repo() {
    return this.world.repositories[0];
  }

  /** Starts the App, in the place of any that runs, and waits for its first sweep. */
  async start(options, entry) {
    await this.app?.end("SIGTERM");
    this.calls = [];
    this.app = new AppProcess(
      this.github,
      { dataDirectory: this.directory, adminToken: ADMIN_TOKEN, ...options },
      entry,
    );
    await this.app.ready;
    this.github.webhooks.target = this.app.webhooks;
    if (!entry) await this.quiet();
  }

  /** Starts it again once nothing is new: for a minute, each sweep looks again at what has changed. */
  async startLater(options) {
    const { now } = this.world;
    this.world.now = () => now() + 120_000;
    await this.start(options);
    await this.start(options);
  }

  /** The calls of the next sweeps. */
  async sweeps(count) {
    this.calls = [];
    await until(
      () => this.calls.filter(({ path }) => path.startsWith("/app/installations?")).length >= count,
    );
    await this.quiet();
    return this.calls;
  }

  /** Waits until the App has made a request, and then none for a while. */
  quiet(forMs = 1200) {
    return until(() => performance.now() - this.calls.at(-1)?.at > forMs);
  }

  post(repo, path, body) {
    return this.writer.request(`POST /repos/${repo.owner.login}/${repo.name}${path}`, body);
  }

  async openIssue(labels, repo = this.repo) {
    const { data } = await this.post(repo, "/issues", { title: "Add a widget", body: "Please.", labels });
    return repo.issues[data.number - 1];
  }
}
