// WorkTrain's runs, the repository's CI and GitHub's background work, which move only when the simulation steps them.
import { announceRun, endRun } from "../../src/simulator/actions/runs.ts";
import { briefOf, cannedJobs, roleOf } from "../support/canned-jobs.ts";
import { agents } from "./agents.ts";

export class Runners {
  /** What really happened in each job, by its id: `{ brief, run, role, item, usd, ... }`. `agents.ts` adds the rest. */
  truth = new Map();
  #stuck = new Set();
  #execute;
  #deferred = [];

  constructor(sim) {
    this.sim = sim;
    this.#execute = cannedJobs({ ...agents(sim), ...sim.story.jobs });
    sim.world.later = (work) => this.#deferred.push(work);
    sim.world.on("run", (repo, run) => {
      if (run.playedByHand) return;
      const brief = briefOf(run, repo);
      const job = { brief, run, role: roleOf(brief), item: parseInt(brief.job), usd: 0 };
      if (!this.truth.has(brief.job)) {
        this.truth.set(brief.job, { ...job, ...sim.history.now() });
        sim.note(
          `  ${job.role} job ${brief.job} for ${brief.commits.head.slice(0, 7)} on ${brief.commits.base.slice(0, 7)}`,
        );
      }
      if (sim.fault("run never starts")) this.#stuck.add(run);
    });
  }

  get jobs() {
    return [...this.truth.values()];
  }

  get movable() {
    const moves = (run) => !this.#stuck.has(run) || run.cancel.signal.aborted;
    const runs = this.sim.repo.runs.filter(
      (run) => !run.playedByHand && run.status !== "completed" && moves(run),
    );
    return [...runs, ...this.#deferred.slice(0, 1)];
  }

  async step() {
    const { sim } = this;
    const next = sim.random.pick(this.movable);
    if (next === this.#deferred[0]) {
      sim.note("  GitHub does what it had put off");
      for (const work of this.#deferred.splice(0)) work();
    } else if (next.status === "queued" && !next.cancel.signal.aborted) {
      next.status = "in_progress";
      announceRun(sim, next, "in_progress");
    } else {
      endRun(sim, next, await this.#finish(next));
      sim.note(`  ${next.title} ends: ${next.conclusion}`);
    }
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
}
