import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Kysely, SqliteAdapter, SqliteDialect } from "kysely";
import Database from "libsql";
import { migrate } from "./migrations/index.ts";
import type { Tables } from "./schema.ts";

/** SQLite can change its schema in a transaction, so a crash never leaves a migration half done. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

class Dialect extends SqliteDialect {
  override createAdapter(): SqliteAdapter {
    return new Adapter();
  }
}

export async function openSqlite(directory: string): Promise<Kysely<Tables>> {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const database = new Database(join(directory, "worktrain.db"));
  // A webhook is acknowledged once it is stored, so a commit must have reached the disk.
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;");
  const db = new Kysely<Tables>({ dialect: new Dialect({ database }) });
  await migrate(db);
  return db;
}
