import type { Kysely } from "kysely";
import { createIndex, createTable } from "./tables.ts";

export async function up(db: Kysely<unknown>): Promise<void> {
  await createTable(db, "mirrors", ["tracker", "ticket"], {
    tracker: "text",
    ticket: "text",
    repo_id: "bigint",
    number: "integer?",
    status: "text",
    under_way: "integer",
    route: "text",
    created_at: "bigint",
    claimed_at: "bigint",
  });
  await createIndex(db, "mirrors", "repo_id", "number");
}
