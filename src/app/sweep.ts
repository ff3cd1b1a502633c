import {
  readActivity,
  readInstallations,
  readOpenIssues,
  readRepositories,
  sweepStart,
} from "../github/activity.ts";
import { prune } from "../store/prune.ts";
import {
  activeRepositories,
  markSwept,
  setInstallations,
  setRepositories,
  type StoredRepository,
} from "../store/repositories.ts";
import type { Store } from "../store/store.ts";
import { lastReached, markReached, THE_APP } from "../store/sweeps.ts";
import { repoOf, type AppContext } from "./context.ts";
import { followHints } from "./hints.ts";
import { takeInWork } from "./intake.ts";
import { Repeater } from "./repeater.ts";

const PRUNE_EVERY_MS = 60 * 60_000;

/**
 * Finds the changes that no webhook reported: to where the App is installed, and to issues and pull requests.
 * Runs and checks are polled by the items that wait for them.
 */
export async function sweep(app: AppContext, stop?: AbortSignal): Promise<void> {
  const { db } = app;
  const began = app.now();
  const listedAt = await lastReached(db, THE_APP, began);
  const installations = await readInstallations(await app.github.client());
  await setInstallations(db, installations);
  for (const id of installations) {
    if (stop?.aborted) return;
    const reachedAt = await lastReached(db, id, listedAt);
    await sweepInstallation(app, { id, reachedAt }, stop).catch((error: unknown) => {
      app.log.warn({ installation_id: id, err: error }, "Could not sweep an installation.");
    });
  }
  await markReached(db, THE_APP, began);
}

async function sweepInstallation(
  app: AppContext,
  { id, reachedAt }: { id: number; reachedAt: number },
  stop?: AbortSignal,
): Promise<void> {
  const began = app.now();
  await setRepositories(app.db, id, await readRepositories(await app.github.client(id)));
  let reachedAll = true;
  for (const repository of await activeRepositories(app.db, id)) {
    if (stop?.aborted) return;
    try {
      await sweepRepository(app, repository, reachedAt);
    } catch (error) {
      app.log.warn({ repo_id: repository.id, err: error }, "Could not sweep a repository.");
      // One that has been swept before keeps its own place.
      if (repository.sweptTo === null) reachedAll = false;
    }
  }
  if (reachedAll) await markReached(app.db, id, began);
}

/** What was open before the App came is left alone until it changes, unless it has a label. */
async function sweepRepository(
  app: AppContext,
  repository: StoredRepository,
  cameAfter: number,
): Promise<void> {
  const { id, sweptTo } = repository;
  const repo = await repoOf(app, repository);
  const { touched, upTo } = await readActivity(repo, sweptTo ?? sweepStart(cameAfter));
  const older = sweptTo === null ? await readOpenIssues(repo) : [];
  await app.db.transaction().execute(async (tx) => {
    await followHints(tx, id, [...touched, ...older], app.now());
    await markSwept(tx, id, upTo);
  });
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
