import type { Job } from "../core/item.ts";
import type { FactName, Facts, Snapshot } from "../core/snapshot.ts";
import type { Repo } from "../github/client.ts";
import { branchTip } from "../github/git-data.ts";
import { readAppliedLabels, readTask } from "../github/issues.ts";
import { writeChecker, type CanWrite } from "../github/people.ts";
import { readPull } from "../github/pulls.ts";
import { readReadiness } from "../github/readiness.ts";
import { readResult, readRun } from "../github/runs.ts";
import { readSettings } from "../github/settings.ts";
import { readQueue } from "../store/items.ts";
import type { Db } from "../store/repositories.ts";

/** How long a fact may be reused within one look at an item. */
const LIFETIMES: Record<FactName, "look" | "write" | "decision"> = {
  settings: "look",
  labels: "look",
  task: "look",
  branch: "write",
  pull: "write",
  readiness: "write",
  queue: "decision",
  run: "decision",
  result: "decision",
};

/** Reads the facts that decisions ask for, during one look at one item. */
export class FactReader {
  known: Partial<Facts> = {};
  private canWrite: CanWrite | undefined;

  constructor(
    private readonly db: Db,
    private readonly repoId: number,
    private readonly repo: Repo,
  ) {}

  expire(after: "write" | "decision"): void {
    const kept = Object.entries(this.known).filter(([name]) => LIFETIMES[name as FactName] !== after);
    this.known = Object.fromEntries(kept);
  }

  async read<K extends FactName>(name: K, s: Snapshot): Promise<Facts[K]> {
    const known: Facts[K] | undefined = this.known[name];
    const fact = known ?? (await this.readers(s)[name]());
    this.known[name] = fact;
    return fact;
  }

  private readers(s: Snapshot): { [K in FactName]: () => Promise<Facts[K]> } {
    const { repo } = this;
    const { item } = s;
    const issue = { ...s.issue, number: item.number };
    return {
      settings: () => readSettings(repo),
      labels: async () => readAppliedLabels(repo, issue, await this.authority(s)),
      task: async () => readTask(repo, issue, await this.authority(s)),
      queue: () => readQueue(this.db, this.repoId, item, s.now),
      branch: async () => ({ sha: item.branch && (await branchTip(repo, item.branch.name)) }),
      run: () => readRun(repo, currentJob(s)),
      result: async () => {
        const run = await this.read("run", s);
        return "id" in run
          ? readResult(repo, currentJob(s).id, run.id)
          : { ok: false, problems: ["it is gone."] };
      },
      pull: () => readPull(repo, item.pull?.number ?? item.number),
      readiness: async () => readReadiness(repo, await this.read("pull", s), await this.authority(s)),
    };
  }

  private async authority(s: Snapshot): Promise<CanWrite> {
    const settings = await this.read("settings", s);
    this.canWrite ??= writeChecker(this.repo, settings.ok ? settings.value.config.trusted_bots : []);
    return this.canWrite;
  }
}

function currentJob({ jobs, item }: Snapshot): Job {
  const job = jobs.at(-1);
  if (!job) throw new Error(`Item #${item.number} has no job.`);
  return job;
}
