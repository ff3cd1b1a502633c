import type { Kysely } from "kysely";
import { createIndex, createTable } from "./tables.ts";

export async function up(db: Kysely<unknown>): Promise<void> {
  await db.schema.alterTable("repositories").addColumn("labelled_at", "bigint").execute();
  await createTable(db, "operations", ["at", "id"], {
    at: "bigint",
    id: "text",
    repo_id: "bigint?",
    number: "integer?",
    actor: "text",
    reason: "text",
  });
  await createIndex(db, "items", "phase", "updated_at");
  await createIndex(db, "jobs", "ended_at", "cost_usd");
  await createIndex(db, "events", "at");
  await createIndex(db, "effects", "status");
}
