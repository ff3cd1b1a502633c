import type { Kysely } from "kysely";
import { createIndex, createTable, type Columns } from "./tables.ts";

const ITEM: Columns = { repo_id: "bigint", number: "integer" };

export async function up(db: Kysely<unknown>): Promise<void> {
  await createTable(db, "orders", ["repo_id", "number", "id"], {
    ...ITEM,
    id: "text",
    at: "bigint",
    data: "text",
  });
  await createTable(db, "grants", ["repo_id", "number"], {
    ...ITEM,
    granted_by: "text",
    at: "bigint",
    parent: "integer?",
    root: "integer?",
    level: "integer",
  });
  await createTable(db, "pauses", ["repo_id"], { repo_id: "bigint", paused_by: "text", at: "bigint" });
  await createTable(db, "lessons", ["repo_id", "id"], {
    repo_id: "bigint",
    id: "text",
    number: "integer",
    title: "text",
    text: "text",
    at: "bigint",
  });
  await createTable(db, "schedules", ["repo_id", "name"], {
    repo_id: "bigint",
    name: "text",
    ran_at: "bigint",
  });
  await createIndex(db, "grants", "repo_id", "root");
  await db.schema.alterTable("items").addColumn("head_sha", "text").execute();
  await db.schema.alterTable("items").addColumn("turn_since", "bigint").execute();
  await createIndex(db, "items", "repo_id", "head_sha");
  await createIndex(db, "items", "repo_id", "turn_since");
}
