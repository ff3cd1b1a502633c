import type { Effect } from "../effects.ts";
import type { Item, Phase } from "../item.ts";
import { statusLabelChange, type StatusLabel } from "../labels.ts";
import type { Snapshot } from "../snapshot.ts";
import { statusView } from "../status.ts";
import { digest } from "../words.ts";
import type { Wait } from "./step.ts";

/** Brings what people see up to date. Only an item at rest is shown, which saves scarce writes. */
export function present(s: Snapshot, wait: Wait): { item: Item; effects: Effect[] } {
  const { number, phase, request } = s.item;
  const shown = { ...s.item.shown };
  const effects: Effect[] = [];

  const notice =
    wait.notice ?? (shown.status ? { reason: "No label asks for work.", next: "Nothing." } : undefined);
  // A wait of a moment is not worth a write.
  if (!notice || wait.poll === "soon") return { item: s.item, effects };

  const view = statusView(s.item, s.jobs, notice);
  shown.status = digest(view);
  if (shown.status !== s.item.shown.status) effects.push({ kind: "status", key: "status", number, view });

  const wanted = statusLabel(phase);
  shown.labels = wanted ?? "none";
  if (shown.labels !== s.item.shown.labels) {
    effects.push({ kind: "labels", key: "labels", number, ...statusLabelChange(s.issue.labels, wanted) });
  }

  // An edit notifies nobody, so a person who is needed gets one new comment.
  const id = digest([notice.reason, s.jobs.length]);
  if (wait.person && request && !s.effects.some(({ key }) => key === `mention:${id}`)) {
    const body = `@${request.by} WorkTrain needs you. ${notice.reason}\n\n**Next:** ${notice.next}`;
    effects.push({ kind: "comment", key: `mention:${id}`, number, id, body });
  }
  return { item: { ...s.item, shown }, effects };
}

function statusLabel(phase: Phase): StatusLabel | undefined {
  if (phase.name === "idle") return phase.needsLabels ? "needs-labels" : undefined;
  if (phase.name === "cancelled") return undefined;
  return phase.name === "blocked" || phase.name === "done" ? phase.name : "in-progress";
}
