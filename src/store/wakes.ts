import { sql, type SelectQueryBuilder } from "kysely";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

// A wake is a stored promise to look at an item. It is removed only after the look.

export type Wake = Tables["wakes"];

export function wake(db: Db, key: ItemKey, at: number): Promise<void> {
  return wakeAll(db, key.repo_id, [key.number], at);
}

export async function wakeAll(db: Db, repoId: number, numbers: readonly number[], at: number): Promise<void> {
  if (numbers.length === 0) return;
  // In one order, so that two processes cannot each hold a row that the other waits for.
  const ordered = [...new Set(numbers)].sort((a, b) => a - b);
  await db
    .insertInto("wakes")
    .values(ordered.map((number) => ({ repo_id: repoId, number, due_at: at, count: 1, failures: 0 })))
    .onConflict((conflict) =>
      conflict.columns(["repo_id", "number"]).doUpdateSet({
        due_at: sql`case when wakes.due_at < ${at} then wakes.due_at else ${at} end`,
        count: sql`wakes.count + 1`,
      }),
    )
    .execute();
}

function dueWakes(db: Db, now: number): SelectQueryBuilder<Tables, "wakes" | "repositories", object> {
  return db
    .selectFrom("wakes")
    .innerJoin("repositories", "repositories.id", "wakes.repo_id")
    .where("repositories.active", "=", 1)
    .where("due_at", "<=", now);
}

/** The active repositories that have a wake due, the one that has waited longest first. */
export async function dueRepositories(db: Db, now: number): Promise<number[]> {
  const rows = await dueWakes(db, now)
    .select("repo_id")
    .groupBy("repo_id")
    .orderBy((eb) => eb.fn.min("due_at"))
    .execute();
  return rows.map(({ repo_id }) => repo_id);
}

export function nextWake(db: Db, repoId: number, now: number): Promise<Wake | undefined> {
  return dueWakes(db, now)
    .selectAll("wakes")
    .where("repo_id", "=", repoId)
    .orderBy("due_at")
    .orderBy("number")
    .limit(1)
    .executeTakeFirst();
}

/**
 * Ends a wake or sets its next time. One that was renewed in the meantime stays due, behind the others:
 * an item that is woken during each of its looks would otherwise keep them all waiting.
 */
export async function finishWake(
  db: Db,
  taken: Wake,
  next: { at: number; failures: number } | undefined,
  now: number,
): Promise<void> {
  const key = { repo_id: taken.repo_id, number: taken.number };
  const same = { ...key, count: taken.count };
  const query = next
    ? db
        .updateTable("wakes")
        .set({ due_at: next.at, failures: next.failures })
        .where((eb) => eb.and(same))
        .returning("number")
    : db
        .deleteFrom("wakes")
        .where((eb) => eb.and(same))
        .returning("number");
  if (await query.executeTakeFirst()) return;
  await db
    .updateTable("wakes")
    .set({ due_at: now })
    .where((eb) => eb.and(key))
    .execute();
}

export async function recordDeliveries(db: Db, deliveries: Tables["deliveries"][]): Promise<void> {
  await db
    .insertInto("deliveries")
    .values(deliveries)
    .onConflict((c) => c.column("id").doNothing())
    .execute();
}
