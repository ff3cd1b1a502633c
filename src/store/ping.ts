import { sql } from "kysely";
import type { Db } from "./repositories.ts";

/** Throws unless the connection answers. */
export async function ping(db: Db): Promise<void> {
  await sql`select 1`.execute(db);
}
