import { messageOf } from "../core/errors.ts";
import type { Store } from "../store/store.ts";
import type { AppContext } from "./context.ts";
import type { Extension } from "./extension.ts";
import { Repeater } from "./repeater.ts";

/** A busy tracker sends webhooks all the time, and each sweep costs some of its rate limit. */
const HINT_GAP_MS = 10_000;

/** One extension's sweep. It has a timer of its own, so that a slow tracker never delays GitHub's sweep. */
export class ExtensionSweeper {
  private readonly sweeps: Repeater;
  private readonly stopping = new AbortController();
  private hinted: NodeJS.Timeout | undefined;
  private lastHintAt = 0;
  private started = false;

  constructor(
    private readonly app: AppContext,
    store: Store,
    readonly extension: Extension,
    afterSweep: () => void,
  ) {
    const { name } = extension;
    this.sweeps = new Repeater(app.sweepMs, async () => {
      await store
        .alone(`sweep ${name}`, async (db) => extension.sweep?.({ ...app, db }, this.stopping.signal))
        .catch((error: unknown) =>
          app.log.warn({ extension: name, error: messageOf(error) }, "A sweep failed."),
        );
      afterSweep();
    });
  }

  startOnce(): void {
    if (!this.started) this.sweeps.runSoon();
    this.started = true;
  }

  hint(): void {
    const sweep = (): void => {
      this.hinted = undefined;
      this.lastHintAt = this.app.now();
      this.sweeps.runSoon();
    };
    this.hinted ??= setTimeout(sweep, Math.max(0, this.lastHintAt + HINT_GAP_MS - this.app.now())).unref();
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.sweeps.stop();
  }
}
