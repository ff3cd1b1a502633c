import {
  readActivity,
  readInstallations,
  readOpenIssues,
  readRepositories,
  sweepStart,
} from "../github/activity.ts";
import { readMergeGroups } from "../github/merge-queue.ts";
import { prune } from "../store/prune.ts";
import {
  activeRepositories,
  markSwept,
  setInstallations,
  setRepositories,
  type StoredRepository,
} from "../store/repositories.ts";
import type { Store } from "../store/store.ts";
import { lastListed, markListed, THE_APP } from "../store/sweeps.ts";
import { repoOf, type AppContext } from "./context.ts";
import { followHints, followMergeGroup } from "./hints.ts";
import { takeInWork } from "./intake.ts";
import { Repeater } from "./repeater.ts";

const PRUNE_EVERY_MS = 60 * 60_000;

/**
 * Finds the changes that no webhook reported: to where the App is installed, to issues and pull requests, and to merge queues.
 * Runs and checks are polled by the items that wait for them.
 */
export async function sweep(app: AppContext, stop?: AbortSignal): Promise<void> {
  const { db } = app;
  const at = app.now();
  const before = await lastListed(db, THE_APP, at);
  const installations = await readInstallations(await app.github.client());
  await setInstallations(db, installations);
  for (const id of installations) {
    if (stop?.aborted) return;
    await sweepInstallation(app, id, await lastListed(db, id, before), stop).catch((error: unknown) => {
      app.log.warn({ installation_id: id, err: error }, "Could not sweep an installation.");
    });
  }
  await markListed(db, THE_APP, { at, before });
}

async function sweepInstallation(
  app: AppContext,
  id: number,
  before: number,
  stop?: AbortSignal,
): Promise<void> {
  const at = app.now();
  await setRepositories(app.db, id, await readRepositories(await app.github.client(id)));
  await markListed(app.db, id, { at, before });
  for (const repository of await activeRepositories(app.db, id)) {
    if (stop?.aborted) return;
    await sweepRepository(app, repository, sweepStart(repository.cameAfter ?? at)).catch((error: unknown) => {
      app.log.warn({ repo_id: repository.id, err: error }, "Could not sweep a repository.");
    });
  }
}

/** What was open before the App came is left alone until it changes, unless it has a label. */
async function sweepRepository(app: AppContext, repository: StoredRepository, came: string): Promise<void> {
  const { id, sweptTo } = repository;
  const repo = await repoOf(app, repository);
  const { touched, upTo } = await readActivity(repo, sweptTo ?? came);
  const older = sweptTo === null ? await readOpenIssues(repo) : [];
  await app.db.transaction().execute(async (tx) => {
    await followHints(tx, id, [...touched, ...older], app.now());
    await markSwept(tx, id, upTo);
  });
  for (const group of await readMergeGroups(repo)) await followMergeGroup(app.db, id, group, app.now());
  await takeInWork(app, id, repo);
}

/** Sweeps and prunes on a timer, in one process at a time. */
export class Sweeper {
  private readonly sweeps: Repeater;
  private readonly stopping = new AbortController();
  private pruneDueAt = 0;

  constructor(
    private readonly app: AppContext,
    private readonly store: Store,
    private readonly afterSweep: () => void,
  ) {
    this.sweeps = new Repeater(app.sweepMs, () => this.run());
  }

  /** Sweeps without waiting for the timer, and from then on by it. */
  sweepSoon(): void {
    this.sweeps.runSoon();
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.sweeps.stop();
  }

  private async run(): Promise<void> {
    try {
      await this.store.alone("sweep", async (db) => {
        await sweep({ ...this.app, db }, this.stopping.signal);
        if (this.app.now() < this.pruneDueAt) return;
        this.pruneDueAt = this.app.now() + PRUNE_EVERY_MS;
        await prune(db, this.app.now());
      });
    } catch (error) {
      this.app.log.warn({ err: error }, "The sweep failed.");
    }
    this.afterSweep();
  }
}
