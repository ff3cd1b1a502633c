import { backoffMs } from "../core/effects.ts";
import { classify } from "../github/failures.ts";
import { finishWake, nextWake, type Wake } from "../store/wakes.ts";
import type { AppContext } from "./context.ts";
import { reconcile } from "./reconciler.ts";

const MAX_REPOSITORIES_AT_ONCE = 8;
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
  await finishWake(app.db, wake, next);
}

/**
 * Serves wakes as they fall due. A repository is served one item at a time, which is what makes
 * its concurrency limit, its budget and its merges safe without locks.
 */
export class Worker {
  private readonly busy = new Map<number, Promise<void>>();
  private filling = Promise.resolve();
  private fillQueued = false;
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(private readonly app: AppContext) {}

  /** Says that a wake may be due. */
  notify(): void {
    if (this.fillQueued) return;
    this.fillQueued = true;
    this.filling = this.filling.then(() => this.fill()).catch((error: unknown) => this.retryLater(error));
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.filling;
    await Promise.all(this.busy.values());
    clearTimeout(this.timer);
  }

  private async fill(): Promise<void> {
    this.fillQueued = false;
    while (this.busy.size < MAX_REPOSITORIES_AT_ONCE) {
      const wake = this.stopped ? undefined : await nextWake(this.app.db, [...this.busy.keys()]);
      if (!wake) return;
      const wait = wake.due_at - this.app.now();
      if (wait > 0) {
        this.notifyIn(wait);
        return;
      }
      this.busy.set(wake.repo_id, this.serve(wake));
    }
  }

  private async serve(wake: Wake): Promise<void> {
    try {
      await serveWake(this.app, wake).finally(() => this.busy.delete(wake.repo_id));
      this.notify();
    } catch (error) {
      this.retryLater(error);
    }
  }

  private retryLater(error: unknown): void {
    this.app.log.error({ err: error }, "The store cannot be used.");
    this.notifyIn(STORE_RETRY_MS);
  }

  private notifyIn(ms: number): void {
    clearTimeout(this.timer);
    if (!this.stopped) this.timer = setTimeout(() => this.notify(), Math.min(ms, LONGEST_BACKOFF_MS));
  }
}
