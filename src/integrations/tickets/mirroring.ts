import type { Extension } from "../../app/extension.ts";
import { mirrorOf } from "../../store/mirrors.ts";
import { TicketSync } from "./sync.ts";
import type { Tracker } from "./tracker.ts";
import { postNote, showProgress, updatesFor, type Update } from "./write-back.ts";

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

    sweep: (app, stopped) => new TicketSync(app, tracker).run(stopped),
    webhooks: tracker.webhooks,
  };
}
