import { backoffMs } from "../core/effects.ts";
import { classify } from "../github/failures.ts";
import { ping } from "../store/ping.ts";
import type { Db } from "../store/repositories.ts";
import type { RepositoryQueue, Store } from "../store/store.ts";
import { dueRepositories, finishWake, nextWake, type Wake } from "../store/wakes.ts";
import type { AppContext } from "./context.ts";
import { confirmingWrites } from "./github-access.ts";
import { reconcile } from "./reconciler.ts";
import { Repeater } from "./repeater.ts";

const POLL_MS = 250;
/** A busy repository then goes to the back of the queue. */
const LOOKS_IN_A_TURN = 25;
const LONGEST_BACKOFF_MS = 600_000;
const STORE_RETRY_MS = 5000;

/** Looks at the item of one wake. A look that fails is tried again, for as long as it takes. */
export async function serveWake(app: AppContext, wake: Wake): Promise<void> {
  const key = { repo_id: wake.repo_id, number: wake.number };
  const next = await reconcile(app, key).then(
    (at) => (at === undefined ? undefined : { at, failures: 0 }),
    (error: unknown) => {
      app.log.warn({ ...key, err: error }, "Could not look at an item.");
      const failure = classify(error, app.now());
      const failures = wake.failures + 1;
      const wait =
        failure.kind === "rate limit" ? failure.waitMs : (backoffMs(failures) ?? LONGEST_BACKOFF_MS);
      return { at: app.now() + wait, failures };
    },
  );
  await finishWake(app.db, wake, next, app.now());
}

/**
 * Serves wakes as they fall due. A repository is served by one process, one item at a time, which is
 * what makes its concurrency limit, its budget and its merges safe.
 */
export class Worker {
  private queue: RepositoryQueue | undefined;
  private readonly offers = new Repeater(POLL_MS, () => this.offerDue());
  private pausedUntil = 0;
  private stopped = false;

  constructor(
    private readonly app: AppContext,
    private readonly store: Store,
  ) {}

  async start(): Promise<void> {
    this.queue = await this.store.startQueue((repoId) =>
      this.store
        .alone(`repository ${repoId}`, (db) => this.takeTurn(db, repoId))
        .catch((error: unknown) => this.pause(error)),
    );
    this.notify();
  }

  /** Says that a wake may be due. */
  notify(): void {
    this.offers.runSoon();
  }

  /** Waits for the looks that are under way. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.offers.stop();
    await this.queue?.stop();
  }

  private async offerDue(): Promise<void> {
    const { db, now } = this.app;
    if (now() < this.pausedUntil) return;
    try {
      for (const repoId of await dueRepositories(db, now())) await this.queue?.offer(repoId);
    } catch (error) {
      this.pause(error);
    }
  }

  private async takeTurn(db: Db, repoId: number): Promise<void> {
    // `db` answers only while the repository is ours, so a process that stalled and lost it sends nothing.
    const app = { ...this.app, db, github: confirmingWrites(this.app.github, () => ping(db)) };
    for (let looks = 0; looks < LOOKS_IN_A_TURN && !this.stopped; looks++) {
      const wake = await nextWake(db, repoId, app.now());
      if (!wake) return;
      await serveWake(app, wake);
    }
  }

  private pause(error: unknown): void {
    this.app.log.error({ err: error }, "The store cannot be used.");
    this.pausedUntil = this.app.now() + STORE_RETRY_MS;
  }
}
