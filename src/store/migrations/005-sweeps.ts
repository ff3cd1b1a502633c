import type { Kysely } from "kysely";
import { createTable } from "./tables.ts";

export async function up(db: Kysely<unknown>): Promise<void> {
  await createTable(db, "sweeps", ["installation_id"], { installation_id: "bigint", at: "bigint" });
  await db.schema.alterTable("repositories").addColumn("came_after", "bigint").execute();
}
