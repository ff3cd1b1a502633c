// Actions runs, the repository's own CI and its merge queue, which move only when the simulation steps them.
import { announceRun } from "../../src/simulator/actions/runs.ts";
import { finding, verdict } from "../support/artifacts.ts";
import { briefOf, cannedJobs } from "../support/canned-jobs.ts";

export class Runners {
  /** What really happened in each job, by its id: `{ brief, usd, tree, passed, verdict }`. */
  truth = new Map();
  #stuck = new Set();
  #execute;
  #deferred = [];

  constructor(sim) {
    this.sim = sim;
    const answer = ({ brief }) => this.#answer(brief);
    this.#execute = cannedJobs({ code: answer, fix: answer, review: answer, ...sim.story.jobs });
    sim.world.later = (work) => this.#deferred.push(work);
    sim.world.on("run", (repo, run) => {
      const brief = briefOf(run, repo);
      if (!this.truth.has(brief.job)) this.truth.set(brief.job, { brief, usd: 0 });
      if (sim.fault("run never starts")) this.#stuck.add(run);
    });
    sim.world.on("event", ({ name, fields }) => name === "push" && this.#startCi(fields.head_commit));
  }

  get movable() {
    const moves = (run) => !this.#stuck.has(run) || run.cancel.signal.aborted;
    const runs = this.sim.repo.runs.filter((run) => run.status !== "completed" && moves(run));
    const statuses = new Map(this.sim.repo.statuses.map((status) => [status.sha, status]));
    const pending = [...statuses.values()].filter(({ state }) => state === "pending");
    return [...runs, ...pending, ...this.#deferred.slice(0, 1)];
  }

  async step() {
    const { sim } = this;
    const next = sim.random.pick(this.movable);
    if (next === this.#deferred[0]) {
      sim.note("  GitHub does what it had put off");
      for (const work of this.#deferred.splice(0)) work();
    } else if (next.context) {
      const state = sim.random.weighted({ success: 8, failure: 1 });
      await sim.people.call("writer", "POST", `/statuses/${next.sha}`, { state, context: "ci" });
    } else if (next.status === "queued" && !next.cancel.signal.aborted) {
      next.status = "in_progress";
      announceRun(sim, next, "in_progress");
    } else {
      next.conclusion = await this.#finish(next);
      next.status = "completed";
      sim.note(`  run ${next.id} ends: ${next.conclusion}`);
      announceRun(sim, next, "completed");
    }
  }

  #startCi(commit) {
    const { world, repo, story } = this.sim;
    const sha = commit?.id;
    if (
      !story.hasCi ||
      !sha ||
      commit.message.includes("[skip ci]") ||
      repo.statuses.some((s) => s.sha === sha)
    )
      return;
    const status = { sha, context: "ci", state: "pending", description: null, creator: world.user("writer") };
    repo.statuses.push({ ...status, id: world.nextId(), createdAt: world.time() });
  }

  async #finish(run) {
    const { sim } = this;
    if (run.cancel.signal.aborted || sim.fault("run is cancelled")) return "cancelled";
    if (run.attempt > 1 || sim.fault("missing artifact")) return "failure";
    const conclusion = await this.#execute(sim, run);
    const [artifact] = run.artifacts;
    if (sim.fault("expired artifact")) artifact.expired = true;
    if (sim.fault("corrupt artifact")) artifact.zip = artifact.zip.subarray(0, artifact.zip.length >> 1);
    return conclusion;
  }

  #answer(brief) {
    const truth = this.truth.get(brief.job);
    truth.usd = brief.limits.usd * this.sim.random.pick([0.02, 0.02, 0.2, 1]);
    return { usd: truth.usd, ...(brief.role === "review" ? this.#review(truth) : this.#change(truth)) };
  }

  #review(truth) {
    const kind = this.sim.random.weighted({
      clean: 8,
      minor: 3,
      blocking: 1,
      understated: 1,
      none: 1,
      refused: 1,
    });
    this.sim.note(`  the review of ${truth.brief.commits.head.slice(0, 7)} is ${kind}`);
    if (kind === "none") return { notes: "It looks fine." };
    if (kind === "refused")
      return { artifacts: [verdict("clean")], stop: { cause: "refusal", detail: "No." } };
    truth.verdict = kind === "understated" ? "blocking" : kind;
    const severity = { minor: "minor", blocking: "major" }[truth.verdict];
    const findings = severity ? [finding(severity, { summary: `Found by ${truth.brief.job}` })] : [];
    return { artifacts: [verdict(kind === "understated" ? "clean" : kind, findings)] };
  }

  #change(truth) {
    const { sim } = this;
    const { job } = truth.brief;
    truth.passed = sim.random.chance(0.8);
    const altered = sim.fault("files that were not tested");
    return {
      files: { [sim.random.chance(0.1) ? "shared.txt" : `${job}.txt`]: `${job}\n` },
      ...(!truth.passed && { stop: { cause: "gates", detail: "A test failed." } }),
      tamper({ change }) {
        truth.tree = change.tree;
        if (altered) change.files.push({ ...change.files[0], path: "untested.txt" });
      },
    };
  }
}
