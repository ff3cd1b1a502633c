import type { Kysely } from "kysely";
import { createIndex, createTable, type Columns } from "./tables.ts";

const ITEM: Columns = { repo_id: "bigint", number: "integer" };

export async function up(db: Kysely<unknown>): Promise<void> {
  await createTable(db, "repositories", ["id"], {
    id: "bigint",
    installation_id: "bigint",
    owner: "text",
    name: "text",
    active: "integer",
    swept_to: "text?",
  });
  await createTable(db, "items", ["repo_id", "number"], {
    ...ITEM,
    version: "integer",
    phase: "text",
    pull_number: "integer?",
    rank: "bigint",
    data: "text",
    rest: "text?",
    updated_at: "bigint",
  });
  await createTable(db, "jobs", ["repo_id", "number", "id"], {
    ...ITEM,
    id: "text",
    position: "integer",
    reserved_usd: "double precision",
    cost_usd: "double precision",
    ended_at: "bigint?",
    data: "text",
  });
  await createTable(db, "effects", ["repo_id", "number", "key"], {
    ...ITEM,
    key: "text",
    position: "bigint",
    blocking: "integer",
    status: "text",
    tries: "integer",
    failures: "integer",
    due_at: "bigint",
    data: "text",
    outcome: "text?",
    error: "text?",
  });
  await createTable(db, "wakes", ["repo_id", "number"], {
    ...ITEM,
    due_at: "bigint",
    count: "integer",
    failures: "integer",
  });
  await createTable(db, "events", ["repo_id", "number", "version"], {
    ...ITEM,
    version: "integer",
    at: "bigint",
    phase: "text",
    reason: "text",
    actor: "text?",
  });
  await createTable(db, "deliveries", ["id"], { id: "text", event: "text", repo_id: "bigint", at: "bigint" });
  await createIndex(db, "items", "repo_id", "phase", "rank");
  await createIndex(db, "items", "repo_id", "pull_number");
  await createIndex(db, "jobs", "repo_id", "ended_at");
  await createIndex(db, "wakes", "due_at");
}
