import type { Brief } from "../brief.ts";
import { readRequest } from "../decide/admit.ts";
import { writeBrief } from "../decide/briefing.ts";
import { newItem, type Item, type Task } from "../item.ts";
import { routeAuthorised } from "../labels.ts";
import { WORKFLOW_BOT, type Situation, type Start } from "./admit.ts";
import type { Trigger } from "./trigger.ts";

interface Order {
  job: string;
  now: number;
  comments: Task["comments"];
  /** The tip of the branch that the change is for. */
  base: string;
}

/** The brief that the App would write for the first job of a new item. */
export function standaloneBrief(
  trigger: Trigger,
  { issue, labels }: Situation,
  { settings, usd }: Start,
  { job, now, comments, base }: Order,
): Brief {
  const { number, sender, title, body } = trigger;
  const write = (item: Partial<Item>, role: "code" | "review", head: string): Brief => {
    const snapshot = {
      now,
      bot: WORKFLOW_BOT.login,
      item: { ...newItem(number), ...item },
      issue: { ...issue, title, body },
      jobs: [],
      effects: [],
      facts: {},
    };
    return writeBrief(snapshot, settings, { id: job, work: { role }, head, base, usd }).brief;
  };
  if (trigger.kind === "pull") return write({ pull: { number } }, "review", trigger.head);

  const { priority, type } = routeAuthorised(labels);
  const request = {
    ...readRequest({ by: sender, at: now }, { title, body, comments }, "ready"),
    priority,
    type,
  };
  return write({ request }, "code", base);
}
