import type { Item, Phase, PhaseOf, Request } from "../item.ts";
import { isTrigger, route } from "../labels.ts";
import type { AppliedLabel, Snapshot } from "../snapshot.ts";
import { code } from "../words.ts";
import { move, need, type Step } from "./step.ts";

/** Takes up an issue that is at rest when a label asks for it anew. */
export function admit(s: Snapshot): Step | undefined {
  const { phase } = s.item;
  const atRest = ["idle", "blocked", "cancelled", "done"].includes(phase.name);
  if (!atRest || !s.issue.open || s.issue.isPull || !s.issue.labels.some(isTrigger)) return undefined;
  if (!s.facts.labels) return need("labels");

  const triggers = s.facts.labels.filter(({ name }) => isTrigger(name));
  const fresh = triggers.filter(({ eventId }) => eventId > s.item.seenLabelEvent);
  if (fresh.length === 0) return undefined;
  const seen = { seenLabelEvent: Math.max(...fresh.map(({ eventId }) => eventId)) };

  const asked = fresh.findLast(({ authorised }) => authorised);
  if (!asked) return refuse(s, fresh, seen);

  const routing = route(s.facts.labels.filter(({ authorised }) => authorised).map(({ name }) => name));
  const [maturity, ...others] = routing.maturities;
  if (!maturity) {
    const reason = "The issue is queued, but no label says how ready it is.";
    const next = "Add `worktrain:ready`, `worktrain:specced` or `worktrain:idea`.";
    return decline(s, { name: "idle", notice: { reason, next }, needsLabels: true }, seen);
  }

  if (!s.facts.task) return need("task");
  const request: Request = {
    by: asked.by,
    at: s.now,
    task: s.facts.task,
    maturity,
    priority: routing.priority,
    type: routing.type,
    notes:
      others.length > 0
        ? [`Several maturity labels are set. The least mature, ${code(maturity)}, wins.`]
        : [],
  };
  const reason = `${asked.by} applied ${code(asked.name)}.`;
  if (phase.name === "blocked" || phase.name === "cancelled") {
    return { ...move(reason, phase.resume, { ...seen, request }), revive: true };
  }
  const start: Phase = { name: "queued", work: { role: "code" } };
  return move(reason, start, { ...seen, request, ...(phase.name === "done" ? nextRound(s.item) : {}) });
}

function refuse(s: Snapshot, labels: AppliedLabel[], seen: Partial<Item>): Step {
  const reason = labels
    .map(({ name, by }) => `${code(name)} was applied by ${code(by)}, who has no write access.`)
    .join(" ");
  const next = "Someone with write access can remove the label and apply it again.";
  return decline(s, { name: "idle", notice: { reason, next } }, seen);
}

/** A label that starts nothing must not cost an item the place that it had reached. */
function decline(s: Snapshot, idle: PhaseOf<"idle">, seen: Partial<Item>): Step {
  return move(idle.notice?.reason ?? "", s.item.phase.name === "idle" ? idle : s.item.phase, seen);
}

function nextRound({ round }: Item): Partial<Item> {
  const none = undefined;
  return {
    round: round + 1,
    branch: none,
    pull: none,
    handoff: none,
    tested: none,
    review: none,
    failure: none,
  };
}
