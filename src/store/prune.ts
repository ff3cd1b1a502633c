import { sql } from "kysely";
import type { Db } from "./repositories.ts";

const DAY = 24 * 60 * 60 * 1000;
/** GitHub can send a delivery again for three days. */
const KEEP_DELIVERIES_MS = 7 * DAY;
/** As long as GitHub keeps runs and checks, by default. */
const KEEP_HISTORY_MS = 90 * DAY;

/** Removes what is only history. Limits count jobs, and decisions read an item's effects and orders until it is done. */
export async function prune(db: Db, now: number): Promise<void> {
  const cutoff = now - KEEP_HISTORY_MS;
  await db
    .deleteFrom("deliveries")
    .where("at", "<", now - KEEP_DELIVERIES_MS)
    .execute();
  await db.deleteFrom("events").where("at", "<", cutoff).execute();

  const longDone = db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where("phase", "=", "done")
    .where("updated_at", "<", cutoff);
  const ofLongDone = sql<boolean>`(repo_id, number) in ${longDone}`;
  await db.deleteFrom("effects").where("status", "!=", "pending").where(ofLongDone).execute();
  await db.deleteFrom("orders").where("at", "<", cutoff).where(ofLongDone).execute();
}
