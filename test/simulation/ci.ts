// The repository's own CI, which moves only when the simulation steps it. Its tests are the gates.
import { skipsWorkflows } from "../../src/simulator/actions/triggers.ts";
import { startCi } from "../support/people.ts";
import { gatesPass } from "./project.ts";

/** Each job needs the one before it. Both workflows have a job named `lint`. */
const WORKFLOWS = { ci: ["lint", "test"], docs: ["lint"] };
export const TEST_JOB = "test";

/** `story.ci` says what reports: "workflows", a "status" from another service, only a "cla" bot, or nothing. */
export class Ci {
  /**
   * Each run or status: `{ name, sha, tree, tests, passed, since }`. `tree` is what it checks out, `tests` says
   * whether it runs the gates, and `since` is when it last started.
   */
  reports = [];

  constructor(sim) {
    this.sim = sim;
    sim.world.on("event", (event) => event.repository === sim.repo && this.#hear(event));
    sim.world.on("run", (_repo, run) => {
      const again = this.reports.find((report) => report.run === run);
      if (again) again.since = Date.now();
    });
  }

  /** "pending", or how it ended. */
  stateOf({ run, state }) {
    return run ? (run.conclusion ?? "pending") : state;
  }

  get unfinished() {
    return this.reports.filter((report) => this.stateOf(report) === "pending");
  }

  async step(report) {
    if (report.run) return this.#stepRun(report);
    report.state = this.#test(report);
    const status = { state: report.state, context: TEST_JOB };
    await this.sim.people.call("admin", "POST", `/statuses/${report.sha}`, status);
  }

  #hear({ name, fields }) {
    const { git, announced } = this.sim.repo;
    if (name === "push" && fields.ref === "refs/heads/main") this.#start("push", fields.after);
    if (name === "merge_group" && fields.action === "checks_requested")
      this.#start(name, fields.merge_group.head_sha);
    if (name === "pull_request" && ["opened", "synchronize", "reopened"].includes(fields.action)) {
      const { head, base } = fields.pull_request;
      this.#start(name, head.sha, { tree: git.mergeTree(announced.get(base.ref), head.sha) });
    }
  }

  /** A pull request's workflows check out a trial merge, so one with a conflict starts none. */
  #start(event, sha, trial) {
    const { repo, story } = this.sim;
    const commit = repo.git.commit(sha);
    const { tree } = trial ?? commit;
    if (story.ci === "cla" && trial) this.#postStatus(sha, "license/cla", "success");
    if (skipsWorkflows(commit.message)) return;
    if (story.ci === "status" && !this.reports.some((report) => report.sha === sha)) {
      this.#postStatus(sha, TEST_JOB, "pending");
      this.reports.push({
        name: TEST_JOB,
        sha,
        tree: commit.tree,
        tests: true,
        state: "pending",
        since: Date.now(),
      });
    }
    if (story.ci !== "workflows" || !tree) return;
    this.#startRun({ workflow: "ci", event, sha, tree });
    if (event === "pull_request") this.#startRun({ workflow: "docs", event, sha, tree });
  }

  #postStatus(sha, context, state) {
    const { world, repo } = this.sim;
    const status = { sha, context, state, description: null, creator: world.user("admin") };
    repo.statuses.push({ ...status, id: world.nextId(), createdAt: world.time() });
  }

  #startRun({ workflow, event, sha, tree }) {
    const run = startCi(this.sim, sha, { workflow, event });
    const name = `${workflow} on ${event}`;
    this.reports.push({ name, workflow, event, sha, tree, run, tests: workflow === "ci", since: Date.now() });
  }

  /** One step ends one job, so between two steps every check is complete though the run is not. */
  #stepRun(report) {
    const { sim } = this;
    const { run, workflow } = report;
    if (sim.fault("CI is cancelled and started anew")) {
      run.job("lint", null);
      this.#startRun(report);
      return run.end("cancelled");
    }
    const passed = (name) => run.jobs.findLast(({ key }) => key === name)?.check.conclusion === "success";
    const [next, ...later] = WORKFLOWS[workflow].filter((name) => !passed(name));
    const conclusion = next === TEST_JOB ? this.#test(report) : "success";
    if (next) run.job(next, conclusion);
    sim.note(`  ${report.name} at ${report.sha.slice(0, 7)}: ${next} ${conclusion}`);
    if (later.length === 0) run.end(conclusion);
  }

  #test(report) {
    const passes = gatesPass(this.sim.repo.git, report.tree) && !this.sim.fault("CI is flaky");
    report.passed ||= passes;
    return passes ? "success" : "failure";
  }
}
