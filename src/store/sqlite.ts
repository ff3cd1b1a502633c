import { mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import {
  Kysely,
  SqliteAdapter,
  SqliteDialect,
  SqliteDriver,
  type DatabaseConnection,
  type SqliteDatabase,
  type SqliteStatement,
} from "kysely";
import Database from "libsql";
import { LRUCache } from "lru-cache";
import { InputError, messageOf } from "../core/errors.ts";
import { LocalQueue } from "./local-queue.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";
import type { Store } from "./store.ts";

export function sqliteFile(directory: string): string {
  return join(directory, "worktrain.db");
}

export function sqliteStore(directory: string): Store {
  const unlock = lockDirectory(directory);
  const db = connectSqlite(sqliteFile(directory));
  const underWay = new Set<string>();
  return {
    db,
    async alone(name, work): Promise<void> {
      if (underWay.has(name)) return;
      underWay.add(name);
      await work(db).finally(() => underWay.delete(name));
    },
    startQueue: (serve) => Promise.resolve(new LocalQueue(serve)),
    close: () => db.destroy().finally(unlock),
  };
}

/** The lock is the operating system's, on a file of its own. It ends with the process, however that ends. */
function lockDirectory(directory: string): () => void {
  try {
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    const lock = new Database(join(directory, "worktrain.lock"));
    lock.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE;");
    return () => lock.close();
  } catch (error) {
    throw new InputError(
      messageOf(error).includes("database is locked")
        ? `Another WorkTrain process is using ${resolve(directory)}. Stop it, or set DATABASE_URL to run several on PostgreSQL.`
        : `${resolve(directory)} cannot hold the store (${messageOf(error)}). Set WORKTRAIN_DATA_DIR to a folder that can be written to.`,
    );
  }
}

export function connectSqlite(file: string): Db {
  const database = new Database(file);
  // Another process, such as an export, holds the file for a moment when it closes.
  database.exec("PRAGMA busy_timeout = 5000");
  // A webhook is acknowledged once it is stored, so a commit must have reached the disk.
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;");
  return new Kysely<Tables>({ dialect: new Dialect(database) });
}

class Dialect extends SqliteDialect {
  constructor(private readonly database: Database.Database) {
    super({ database });
  }

  override createDriver(): SqliteDriver {
    return new Driver(this.database);
  }

  override createAdapter(): SqliteAdapter {
    return new Adapter();
  }
}

/** On a full disk SQLite rolls back by itself. Doing it again would fail, and hide the real cause. */
class Driver extends SqliteDriver {
  constructor(private readonly database: Database.Database) {
    super({ database: keepingStatements(database) });
  }

  override async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    if (this.database.inTransaction) await super.rollbackTransaction(connection);
  }
}

/** SQLite can change its schema in a transaction, so a crash never leaves a migration half done. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

/** Preparing a statement costs more than running most of them. */
function keepingStatements(database: SqliteDatabase): SqliteDatabase {
  const statements = new LRUCache<string, SqliteStatement>({ max: 500 });
  return {
    close(): void {
      statements.clear();
      database.close();
    },
    prepare(text) {
      const statement = statements.get(text) ?? database.prepare(text);
      statements.set(text, statement);
      return statement;
    },
  };
}
