import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

// A mirror ties a ticket in another tracker to the one issue that stands for it.

export type Mirror = Tables["mirrors"];
type MirrorKey = Pick<Mirror, "tracker" | "ticket">;

const AT_ONCE = 500;

/** The mirrors that are under way, and any others of the given tickets. */
export async function mirrorsToFollow(db: Db, tracker: string, tickets: string[]): Promise<Mirror[]> {
  const mirrors = db.selectFrom("mirrors").selectAll().where("tracker", "=", tracker);
  const found = await mirrors.where("status", "not in", ["ready to resume", "finished"]).execute();
  for (let start = 0; start < tickets.length; start += AT_ONCE) {
    const resting = mirrors.where("status", "in", ["ready to resume", "finished"]);
    found.push(...(await resting.where("ticket", "in", tickets.slice(start, start + AT_ONCE)).execute()));
  }
  return found;
}

export function mirrorOf(db: Db, tracker: string, key: ItemKey): Promise<Mirror | undefined> {
  return db
    .selectFrom("mirrors")
    .selectAll()
    .where((eb) => eb.and({ ...key, tracker }))
    .executeTakeFirst();
}

/** Says whether this call was the one that added it. */
export async function addMirror(db: Db, mirror: Mirror): Promise<boolean> {
  const added = await db
    .insertInto("mirrors")
    .values(mirror)
    .onConflict((conflict) => conflict.columns(["tracker", "ticket"]).doNothing())
    .returning("ticket")
    .executeTakeFirst();
  return added !== undefined;
}

/** Changes a mirror unless another process has moved it on since it was read, and says whether it did. */
export async function updateMirror(
  db: Db,
  { tracker, ticket, status, claimed_at }: Mirror,
  change: Partial<Omit<Mirror, keyof MirrorKey>>,
): Promise<boolean> {
  const updated = await db
    .updateTable("mirrors")
    .set(change)
    .where((eb) => eb.and({ tracker, ticket, status, claimed_at }))
    .returning("ticket")
    .executeTakeFirst();
  return updated !== undefined;
}

export async function markUnderWay(db: Db, { tracker, ticket }: MirrorKey): Promise<void> {
  await db
    .updateTable("mirrors")
    .set({ under_way: 1 })
    .where((eb) => eb.and({ tracker, ticket }))
    .execute();
}

/** Forgets a ticket that was withdrawn before it had an issue. */
export async function removeMirror(db: Db, { tracker, ticket }: MirrorKey): Promise<void> {
  await db
    .deleteFrom("mirrors")
    .where((eb) => eb.and({ tracker, ticket }))
    .where("number", "is", null)
    .execute();
}
