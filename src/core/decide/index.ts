import type { Effect } from "../effects.ts";
import type { Item, Job, Notice } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { admit } from "./admit.ts";
import { present } from "./present.ts";
import { open, push } from "./publish.ts";
import { tendPull } from "./pull.ts";
import { startJob } from "./queue.ts";
import { followRun, stopRun } from "./run.ts";
import { ask, type Milestone, type Need, type Step, type Wait } from "./step.ts";
import { withdrawal } from "./withdraw.ts";

export interface Decision {
  kind: "decision";
  item: Item;
  job?: Job | undefined;
  effects: Effect[];
  awaiting?: Effect | undefined;
  revive?: boolean | undefined;
  /** Why the item changed. Absent once it has come to rest. */
  reason?: string | undefined;
  by?: string | undefined;
  /** Set once, on the decision with which it happens. */
  milestone?: Milestone | undefined;
  rest?: { notice: Notice | undefined; person: boolean; poll: Wait["poll"] };
}

/** The one place where WorkTrain chooses what to do. Call it until the item comes to rest. */
export function decide(s: Snapshot): Need | Decision {
  const step = withdrawal(s) ?? admit(s) ?? byPhase(s);
  switch (step.kind) {
    case "need":
      return step;
    case "move": {
      const { reason, by, job, effects = [], awaiting, revive } = step;
      const item = { ...s.item, title: s.issue.title, ...step.item };
      return { kind: "decision", item, job, effects, awaiting, revive, reason, by };
    }
    case "wait": {
      const rest = { notice: step.notice, person: step.person ?? false, poll: step.poll };
      return { kind: "decision", ...present(s, step), awaiting: step.awaiting, rest };
    }
  }
}

function byPhase(s: Snapshot): Step {
  const { phase } = s.item;
  switch (phase.name) {
    case "idle":
      return phase.notice ? { kind: "wait", notice: phase.notice } : { kind: "wait" };
    case "queued":
      return startJob(s, phase.work);
    case "running":
      return followRun(s, phase);
    case "stopping":
      return stopRun(s, phase);
    case "pushing":
      return push(s, phase);
    case "opening":
      return open(s, phase);
    case "pull":
      return tendPull(s);
    case "blocked":
      return ask(phase.notice.reason, phase.notice.next);
    case "cancelled":
      return { kind: "wait", notice: { reason: phase.reason, next: "Apply the label again to go on." } };
    case "done":
      return { kind: "wait", notice: { reason: phase.reason, next: "Nothing." } };
  }
}
