import { randomUUID } from "node:crypto";
import type { Order } from "../core/commands.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import { wake } from "./wakes.ts";

// What reaches an item from outside GitHub's issue: the operator, a button, a parent, an integration.

/** Without `authorised`, the sender's write access is checked when the order is read. */
export type StoredOrder = Omit<Order, "authorised"> & { authorised?: true };

const EVERY_REPOSITORY = 0;

/** Stores an order and wakes its item. An id is taken once, so giving it again changes nothing. */
export async function giveOrder(db: Db, key: ItemKey, order: StoredOrder): Promise<void> {
  const stored = await db
    .insertInto("orders")
    .values({
      repo_id: key.repo_id,
      number: key.number,
      id: order.id,
      at: order.at,
      data: JSON.stringify(order),
    })
    .onConflict((conflict) => conflict.columns(["repo_id", "number", "id"]).doNothing())
    .returning("id")
    .executeTakeFirst();
  if (stored) await wake(db, key, order.at);
}

export async function ordersFor(db: Db, key: ItemKey): Promise<StoredOrder[]> {
  const rows = await db
    .selectFrom("orders")
    .select("data")
    .where((eb) => eb.and(key))
    .orderBy("at")
    .orderBy("id")
    .execute();
  return rows.map(({ data }) => JSON.parse(data) as StoredOrder);
}

function operatorOrder(name: "retry" | "cancel", by: string, at: number): StoredOrder {
  return { id: `operator:${randomUUID()}`, by, at, authorised: true, command: { name } };
}

/** The same as `/worktrain retry` on the item. */
export function requestRetry(db: Db, key: ItemKey, by: string, now = Date.now()): Promise<void> {
  return giveOrder(db, key, operatorOrder("retry", by, now));
}

/** Cancels every item that has a job running, and returns them. Queued work still starts unless paused. */
export async function killRunning(db: Db, by: string, now = Date.now()): Promise<ItemKey[]> {
  const keys = await db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where("phase", "=", "running")
    .execute();
  for (const key of keys) await giveOrder(db, key, operatorOrder("cancel", by, now));
  return keys;
}

/** While paused, no job starts and nothing merges, in one repository or, with no `repoId`, in all. */
export async function setPaused(
  db: Db,
  change: { paused: boolean; by: string; repoId?: number | undefined },
  now = Date.now(),
): Promise<void> {
  const repo_id = change.repoId ?? EVERY_REPOSITORY;
  await db.deleteFrom("pauses").where("repo_id", "=", repo_id).execute();
  if (change.paused)
    await db.insertInto("pauses").values({ repo_id, paused_by: change.by, at: now }).execute();
  const held = await db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where("phase", "in", ["queued", "pull"])
    .$if(repo_id !== EVERY_REPOSITORY, (query) => query.where("repo_id", "=", repo_id))
    .execute();
  for (const key of held) await wake(db, key, now);
}

/** Pauses everything in a store that no App is serving yet. A pause that it has already is kept. */
export async function startPaused(db: Db, by: string, now = Date.now()): Promise<void> {
  await db
    .insertInto("pauses")
    .values({ repo_id: EVERY_REPOSITORY, paused_by: by, at: now })
    .onConflict((conflict) => conflict.column("repo_id").doNothing())
    .execute();
}

export async function isPaused(db: Db, repoId = EVERY_REPOSITORY): Promise<boolean> {
  return (
    (await db
      .selectFrom("pauses")
      .select("at")
      .where("repo_id", "in", [EVERY_REPOSITORY, repoId])
      .executeTakeFirst()) !== undefined
  );
}

export interface Grant {
  by: string;
  /** When the text was authorised. */
  at: number;
  /** For a task: the issue above it, and the one at the top, whose budget it shares. */
  parent: number | null;
  root: number | null;
  level: number;
}

/** Makes the labels that WorkTrain's own bot puts on this one issue count as applied by `by`. */
export function grantAuthority(db: Db, key: ItemKey, by: string, now = Date.now()): Promise<void> {
  return saveGrant(db, key, { by, at: now, parent: null, root: null, level: 1 });
}

export async function saveGrant(db: Db, key: ItemKey, { by, ...rest }: Grant): Promise<void> {
  const row = { granted_by: by, ...rest };
  await db
    .insertInto("grants")
    .values({ repo_id: key.repo_id, number: key.number, ...row })
    .onConflict((conflict) => conflict.columns(["repo_id", "number"]).doUpdateSet(row))
    .execute();
}

export function grantFor(db: Db, key: ItemKey): Promise<Grant | undefined> {
  return db
    .selectFrom("grants")
    .select(["granted_by as by", "at", "parent", "root", "level"])
    .where((eb) => eb.and(key))
    .executeTakeFirst();
}
