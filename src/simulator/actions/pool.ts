import type { Site, World } from "../world.ts";
import { ConcurrencyGroups } from "./concurrency.ts";
import { planRun, type Plan } from "./plan.ts";
import { announceRun, endRun, runContexts } from "./runs.ts";
import type { Conclusion, Run } from "./state.ts";

/** Carries a run out. It must end soon after `run.cancel` aborts. */
export type Executor = (
  site: Site,
  run: Run,
  means: { plan: Plan; groups: ConcurrencyGroups },
) => Promise<Conclusion>;

/** Hands queued runs to runners, as concurrency groups allow. */
export class RunnerPool {
  private readonly groups = new ConcurrencyGroups();
  private readonly unfinished = new Map<Run, Promise<void>>();
  private readonly waiting = new Map<Run, () => void>();
  private readonly running = new Set<Run>();
  private size = 20;

  constructor(
    world: World,
    public execute: Executor,
  ) {
    world.on("run", (repo, run) => {
      if (!run.playedByHand) this.unfinished.set(run, this.follow({ world, repo }, run));
    });
  }

  /** Sets how many runs go at once. */
  resize(size: number): void {
    this.size = size;
    this.fill();
  }

  async stop(): Promise<void> {
    this.size = 0;
    for (const run of this.unfinished.keys()) run.cancel.abort();
    await Promise.all(this.unfinished.values());
  }

  private async follow(site: Site, run: Run): Promise<void> {
    const conclusion = await this.start(site, run).catch((error: unknown): Conclusion => {
      run.log.push(String(error));
      return run.status === "queued" ? "startup_failure" : "failure";
    });
    this.unfinished.delete(run);
    this.running.delete(run);
    endRun(site, run, !conclusion || run.cancel.signal.aborted ? "cancelled" : conclusion);
    this.fill();
  }

  private async start(site: Site, run: Run): Promise<Conclusion | undefined> {
    const plan = planRun(site.repo, run);
    const { cancel } = run;
    const request = { site, cancel, setting: plan.file.concurrency, contexts: runContexts(site, run) };
    return this.groups.inTurn(request, async () => {
      await this.runnerFor(run);
      if (cancel.signal.aborted) return undefined;
      run.status = "in_progress";
      announceRun(site, run, "in_progress");
      return this.execute(site, run, { plan, groups: this.groups });
    });
  }

  /** Ends when a runner is free, or the run is cancelled. */
  private async runnerFor(run: Run): Promise<void> {
    await new Promise<void>((resolve) => {
      this.waiting.set(run, resolve);
      run.cancel.signal.addEventListener("abort", () => resolve());
      setImmediate(() => this.fill());
    });
    this.waiting.delete(run);
  }

  private fill(): void {
    for (const [run, start] of this.waiting) {
      if (this.running.size >= this.size) return;
      this.running.add(run);
      start();
    }
  }
}
