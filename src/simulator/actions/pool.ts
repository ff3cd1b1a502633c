import type { Conclusion, Run } from "./state.ts";
import type { Site, World } from "../world.ts";
import { interpolate } from "./expressions.ts";
import { announceRun, runContexts } from "./runs.ts";
import { readWorkflowFile } from "./workflow-file.ts";

/** Carries a run out. It must end soon after `run.cancel` aborts. */
export type Executor = (site: Site, run: Run) => Promise<Conclusion>;

interface Entry {
  site: Site;
  run: Run;
  group: string | undefined;
}

/** Hands queued runs to runners, as concurrency groups allow. */
export class RunnerPool {
  private waiting: Entry[] = [];
  private readonly running = new Map<Entry, Promise<void>>();
  private size = 20;

  constructor(
    world: World,
    public execute: Executor,
  ) {
    world.on("run", (repo, run) => this.enqueue({ world, repo }, run));
  }

  /** Sets how many runs go at once. */
  resize(size: number): void {
    this.size = size;
    this.fill();
  }

  async stop(): Promise<void> {
    this.size = 0;
    for (const { run } of [...this.waiting, ...this.running.keys()]) run.cancel.abort();
    await Promise.all(this.running.values());
  }

  private enqueue(site: Site, run: Run): void {
    const template = readWorkflowFile(run.path, run.source).concurrency?.group;
    const entry = {
      site,
      run,
      group: template && `${site.repo.id} ${interpolate(template, runContexts(site, run))}`,
    };
    // A group holds one run that is running and one that waits.
    for (const other of this.waiting)
      if (entry.group && other.group === entry.group) other.run.cancel.abort();
    this.waiting.push(entry);
    run.cancel.signal.addEventListener("abort", () => {
      if (!this.waiting.includes(entry)) return;
      this.waiting = this.waiting.filter((other) => other !== entry);
      complete(entry, "cancelled");
    });
    setImmediate(() => this.fill());
  }

  private fill(): void {
    for (const entry of this.waiting) {
      const held = entry.group && [...this.running.keys()].some(({ group }) => group === entry.group);
      if (held || this.running.size >= this.size) continue;
      this.waiting = this.waiting.filter((other) => other !== entry);
      this.running.set(entry, this.run(entry));
    }
  }

  private async run(entry: Entry): Promise<void> {
    const { site, run } = entry;
    run.status = "in_progress";
    announceRun(site, run, "in_progress");
    const conclusion = await this.execute(site, run).catch((error: unknown): Conclusion => {
      run.log.push(String(error));
      return "failure";
    });
    this.running.delete(entry);
    complete(entry, run.cancel.signal.aborted ? "cancelled" : conclusion);
    this.fill();
  }
}

function complete({ site, run }: Entry, conclusion: Conclusion): void {
  run.status = "completed";
  run.conclusion = conclusion;
  announceRun(site, run, "completed");
}
