import { setTimeout as sleep } from "node:timers/promises";
import type { AppContext } from "../../app/context.ts";
import type { Extension, Service } from "../../app/extension.ts";
import { messageOf } from "../../core/errors.ts";
import { mirrorOf } from "../../store/mirrors.ts";
import { TicketSync } from "./sync.ts";
import type { Tracker } from "./tracker.ts";
import { postNote, showProgress, updatesFor, type Update } from "./write-back.ts";

/** A busy workspace sends webhooks all the time, and each pass costs some of the tracker's rate limit. */
const MIN_GAP_MS = 5000;

/** A tracker, there and back: tickets become issues on a timer, and decisions become updates to tickets. */
export function mirroring(tracker: Tracker): Extension<Update> {
  return {
    name: tracker.name.toLowerCase(),

    async observe({ db }, change): Promise<{ key: string; payload: Update }[]> {
      const updates = updatesFor(change);
      return updates.length > 0 && (await mirrorOf(db, tracker.name, change.key)) ? updates : [];
    },

    async perform({ db }, update, attempt): Promise<void> {
      const mirror = await mirrorOf(db, tracker.name, attempt.key);
      if (!mirror) return;
      if (update.kind === "note") await postNote(tracker, mirror, update, attempt);
      else await showProgress(db, tracker, mirror, update.progress);
    },

    start: (app, notify) => keepInSync(app, tracker, notify),
  };
}

/** As with GitHub, a webhook is a hint: it brings the next pass forward, and its payload decides nothing. */
function keepInSync(app: AppContext, tracker: Tracker, notify: () => void): Service {
  const stopping = new AbortController();
  let hint = new AbortController();
  const pause = (ms: number, signal: AbortSignal): Promise<void> => sleep(ms, undefined, { signal }).catch(() => undefined);

  const running = (async (): Promise<void> => {
    const gap = Math.min(MIN_GAP_MS, app.sweepMs);
    // The first gap lets the App learn where it is installed.
    for (await pause(gap, stopping.signal); !stopping.signal.aborted; await pause(gap, stopping.signal)) {
      hint = new AbortController();
      await new TicketSync(app, tracker).run(stopping.signal).catch((error: unknown) => {
        app.log.warn({ tracker: tracker.name, error: messageOf(error) }, "Could not read the tracker.");
      });
      notify();
      await pause(app.sweepMs - gap, hint.signal);
    }
  })();

  return {
    handle: tracker.webhooks?.(() => hint.abort()) ?? (() => Promise.resolve(false)),
    stop(): Promise<void> {
      stopping.abort();
      hint.abort();
      return running;
    },
  };
}
