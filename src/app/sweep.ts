import { readActivity, readInstallations, readRepositories } from "../github/activity.ts";
import {
  activeRepositories,
  deactivateRepository,
  markSwept,
  saveRepository,
  type StoredRepository,
} from "../store/repositories.ts";
import { repoOf, type AppContext } from "./context.ts";
import { followHint } from "./hints.ts";

/** Learns which repositories the App is installed on. Items of one that it has lost are kept, but left alone. */
export async function syncRepositories(app: AppContext): Promise<void> {
  const known = await activeRepositories(app.db);
  const found = new Set<number>();
  for (const installationId of await readInstallations(await app.github.client())) {
    for (const repository of await readRepositories(await app.github.client(installationId))) {
      await saveRepository(app.db, { ...repository, installationId });
      found.add(repository.id);
    }
  }
  for (const { id } of known) if (!found.has(id)) await deactivateRepository(app.db, id);
}

/** Finds the changes that no webhook reported. Runs and checks are polled by the items that wait for them. */
export async function sweep(app: AppContext): Promise<void> {
  for (const repository of await activeRepositories(app.db)) {
    await sweepRepository(app, repository).catch((error: unknown) => {
      app.log.warn({ repo_id: repository.id, err: error }, "Could not sweep a repository.");
    });
  }
}

async function sweepRepository(app: AppContext, repository: StoredRepository): Promise<void> {
  const { touched, upTo } = await readActivity(await repoOf(app, repository), repository.sweptTo);
  await app.db.transaction().execute(async (tx) => {
    for (const hint of touched) await followHint(tx, repository.id, hint, app.now());
    await markSwept(tx, repository.id, upTo);
  });
}

const SYNC_EVERY_MS = 60 * 60_000;

/** Sweeps now and then on a timer. */
export class Sweeper {
  private running = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private syncDueAt = 0;
  private stopped = false;

  constructor(
    private readonly app: AppContext,
    private readonly afterSweep: () => void,
  ) {}

  start(): void {
    this.running = this.running.then(() => this.run());
  }

  /** Says that the App was installed somewhere, or lost a repository. */
  installationsChanged(): void {
    this.syncDueAt = 0;
    this.start();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    if (this.stopped) return;
    clearTimeout(this.timer);
    const warn = (error: unknown): void => this.app.log.warn({ err: error }, "The sweep failed.");
    if (this.app.now() >= this.syncDueAt) {
      this.syncDueAt = this.app.now() + SYNC_EVERY_MS;
      await syncRepositories(this.app).catch((error: unknown) => {
        this.syncDueAt = 0;
        warn(error);
      });
    }
    await sweep(this.app).catch(warn);
    this.afterSweep();
    this.timer = setTimeout(() => this.start(), this.app.sweepMs);
  }
}
