import type { IncomingMessage, ServerResponse } from "node:http";
import type { Decision } from "../core/decide/index.ts";
import type { Effect } from "../core/effects.ts";
import type { Repo } from "../github/client.ts";
import type { ItemKey } from "../store/item-key.ts";
import type { StoredItem } from "../store/items.ts";
import type { AppContext } from "./context.ts";

/** A decision that is about to be stored. */
export interface Change {
  key: ItemKey;
  before: StoredItem;
  decision: Decision;
  now: number;
}

export interface Attempt {
  key: ItemKey;
  repo: Repo;
  /** Whether an earlier try may have got through. */
  maybeSent: boolean;
}

/** Answers a request that is its own, and says whether it was. */
export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<boolean>;

/** An adapter at the edge. It sees decisions and cannot change them. */
export interface Extension<Payload = unknown> {
  name: string;
  /**
   * The writes that a decision calls for. They are stored with it as best-effort effects, and one takes the
   * place of an earlier one with its key. It may read the store, and must call nothing outside.
   */
  observe(app: AppContext, change: Change): Promise<{ key: string; payload: Payload }[]>;
  /** Makes one of those writes. A `Refusal` is not tried again. */
  perform(app: AppContext, payload: Payload, attempt: Attempt): Promise<void>;
  /** Looks outside for work, on the sweep's timer and in one process at a time. */
  sweep?(app: AppContext, stopped: AbortSignal): Promise<void>;
  /** Takes webhooks. As GitHub's are, they are hints: `hint` only brings the next sweep forward. */
  webhooks?: ((hint: () => void) => Handler) | undefined;
}

export async function withOutsideEffects(app: AppContext, change: Change): Promise<Decision> {
  const effects = [...change.decision.effects];
  for (const extension of app.extensions ?? []) {
    const adapter = extension.name;
    for (const { key, payload } of await extension.observe(app, change)) {
      effects.push({ kind: "outside", key: `${adapter}:${key}`, adapter, payload });
    }
  }
  return { ...change.decision, effects };
}

export async function performOutside(
  app: AppContext,
  { adapter, payload }: Effect<"outside">,
  attempt: Attempt,
): Promise<null> {
  const extension = app.extensions?.find(({ name }) => name === adapter);
  if (!extension) throw new Error(`The operator's config no longer has ${adapter}.`);
  await extension.perform(app, payload, attempt);
  return null;
}
