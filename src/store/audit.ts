// The audit trail: the App's decisions (`events`) and what operators did (`operations`). No row is ever changed.
import { randomUUID } from "node:crypto";
import { sql } from "kysely";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

export interface AuditEntry {
  at: number;
  repository: string | null;
  number: number | null;
  reason: string;
  actor: string | null;
}

export async function recordOperation(db: Db, operation: Omit<Tables["operations"], "id">): Promise<void> {
  await db
    .insertInto("operations")
    .values({ id: randomUUID(), ...operation })
    .execute();
}

/** Oldest first. */
export function itemEvents(
  db: Db,
  { repo_id, number }: ItemKey,
): Promise<Pick<AuditEntry, "at" | "reason" | "actor">[]> {
  return db
    .selectFrom("events")
    .select(["at", "reason", "actor"])
    .where((eb) => eb.and({ repo_id, number }))
    .orderBy("version")
    .execute();
}

/** Newest first. A page never ends within a moment, so the next can start before its last entry's time. */
export async function auditTrail(
  db: Db,
  { before, limit }: { before: number; limit: number },
): Promise<AuditEntry[]> {
  const read = async (from: number, most: number): Promise<AuditEntry[]> => {
    const entries: AuditEntry[] = [];
    for (const table of ["events", "operations"] as const) {
      const { rows } = await sql<AuditEntry>`
        select at, owner || '/' || name as repository, number, reason, actor
        from ${sql.table(table)} left join repositories on repositories.id = repo_id
        where at >= ${from} and at < ${before}
        order by at desc ${table === "events" ? sql`, version desc` : sql``} limit ${most}`.execute(db);
      entries.push(...rows);
    }
    return entries.sort((a, b) => b.at - a.at);
  };
  const page = await read(0, limit);
  const last = page[limit - 1];
  return last ? read(last.at, Number.MAX_SAFE_INTEGER) : page;
}
