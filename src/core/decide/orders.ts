import type { Command, Order } from "../commands.ts";
import type { Effect } from "../effects.ts";
import { isActive, type Item } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { code } from "../words.ts";
import { carryOut } from "./commands.ts";
import { LATER } from "./obeying.ts";
import { MINUTE, need, note, type Move, type Step } from "./step.ts";

/** An older order is neither carried out nor remembered. */
const ORDER_LIFE = 7 * 24 * 60 * MINUTE;
/** A stranger must not be able to use up the App's writes. */
const MAX_REFUSALS = 10;
const ASKS_FOR_A_JOB: readonly Command["name"][] = ["review", "fix", "merge", "ask"];

/** Acknowledges each new order at once, then carries out the oldest one that the item is ready for. */
export function obey(s: Snapshot): Step | undefined {
  if (!s.facts.orders) return need("orders");
  const fresh = s.facts.orders.filter((order) => isOpen(s, order));
  const repeats = fresh.filter((order) => order.heardBefore && !stillCallsOff(s, order));
  // What those did to the status comment is lost too, so it is written afresh.
  const shown = { ...s.item.shown, status: s.item.shown.status && "" };
  if (repeats.length > 0) return note({ handled: handled(s, repeats), shown });
  const denied = fresh.filter(({ authorised }) => !authorised);
  if (denied.length > 0) return refuse(s, denied);

  const reactions = fresh.flatMap((order) =>
    reaction(s, order, order.command.name === "invalid" ? "confused" : "eyes"),
  );
  if (reactions.length > 0) return { ...note({}), effects: reactions };

  for (const order of fresh) {
    const result = carryOut(s, order);
    if (result === LATER) continue;
    if (typeof result === "object" && result.kind !== "move") return result;
    const step = typeof result === "string" ? { ...note({}), effects: reply(order, result) } : result;
    // What was waiting to start must not start once the work has been called off.
    const settled = order.command.name === "cancel" ? fresh.slice(0, fresh.indexOf(order) + 1) : [order];
    const commandedBy = order.replyTo === undefined ? s.item.commandedBy : order.by;
    const askedAt =
      step === result && ASKS_FOR_A_JOB.includes(order.command.name) ? order.at : s.item.askedAt;
    return {
      by: order.by,
      ...step,
      item: { ...step.item, commandedBy, askedAt, handled: handled(s, settled) },
    };
  }
  return undefined;
}

export function isOpen({ item, now }: Snapshot, { id, at }: Order): boolean {
  return item.handled?.[id] === undefined && now - at < ORDER_LIFE;
}

/** A store that was restored may hold the very permission that this command withdrew, so it is obeyed again. */
function stillCallsOff({ item }: Snapshot, { command, at, authorised }: Order): boolean {
  if (command.name !== "cancel" || !authorised || !isActive(item.phase)) return false;
  return at >= (item.request?.at ?? 0) && item.forgottenAt === undefined;
}

export function handled({ item, now }: Snapshot, orders: readonly Order[]): Item["handled"] {
  const entries = [
    ...Object.entries(item.handled ?? {}),
    ...orders.map(({ id, at }): [string, number] => [id, at]),
  ];
  return Object.fromEntries(entries.filter(([, at]) => now - at < ORDER_LIFE));
}

function refuse(s: Snapshot, denied: Order[]): Move {
  const told = s.effects.filter(({ key }) => key.startsWith("reply:denied:"));
  const people = new Map(denied.map((order) => [`denied:${order.by}`, order]));
  const effects = [...people]
    .filter(([id]) => !told.some(({ key }) => key === `reply:${id}`))
    .slice(0, Math.max(0, MAX_REFUSALS - told.length))
    .flatMap(([id, order]) => {
      const body = `${code(order.by)} has no write access here, so WorkTrain starts nothing. A maintainer can give the command.`;
      return [...reaction(s, order, "-1"), ...reply(order, body, id)];
    });
  const names = [...people.values()].map(({ by }) => by).join(", ");
  return {
    kind: "move",
    reason: `Refused a command from ${names}.`,
    item: { handled: handled(s, denied) },
    effects,
  };
}

export function reactionKey({ kind, id }: NonNullable<Order["comment"]>): string {
  return `react:${kind}:${id}`;
}

function reaction(s: Snapshot, { comment }: Order, content: Effect<"react">["content"]): Effect[] {
  const key = comment && reactionKey(comment);
  return comment && key && !s.effects.some((effect) => effect.key === key)
    ? [{ kind: "react", key, comment, content }]
    : [];
}

function reply({ id, replyTo }: Order, body: string, name = id): Effect[] {
  return replyTo === undefined ? [] : [{ kind: "comment", key: `reply:${name}`, id, number: replyTo, body }];
}
