import { readActivity, readInstallations, readRepositories } from "../github/activity.ts";
import { prune } from "../store/prune.ts";
import {
  activeRepositories,
  markSwept,
  setInstallations,
  setRepositories,
  type StoredRepository,
} from "../store/repositories.ts";
import type { Store } from "../store/store.ts";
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
  const installations = await readInstallations(await app.github.client());
  await setInstallations(app.db, installations);
  for (const installationId of installations) {
    if (stop?.aborted) return;
    await sweepInstallation(app, installationId, stop).catch((error: unknown) => {
      app.log.warn({ installation_id: installationId, err: error }, "Could not sweep an installation.");
    });
  }
}

async function sweepInstallation(app: AppContext, id: number, stop?: AbortSignal): Promise<void> {
  await setRepositories(app.db, id, await readRepositories(await app.github.client(id)));
  for (const repository of await activeRepositories(app.db, id)) {
    if (stop?.aborted) return;
    await sweepRepository(app, repository).catch((error: unknown) => {
      app.log.warn({ repo_id: repository.id, err: error }, "Could not sweep a repository.");
    });
  }
}

async function sweepRepository(app: AppContext, repository: StoredRepository): Promise<void> {
  const repo = await repoOf(app, repository);
  const { touched, upTo } = await readActivity(repo, repository.sweptTo);
  await app.db.transaction().execute(async (tx) => {
    await followHints(tx, repository.id, touched, app.now());
    await markSwept(tx, repository.id, upTo);
  });
  await takeInWork(app, repository.id, repo);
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
