// The store as JSON Lines: a header, a line for each row, and a count that shows the file to be whole.
import { existsSync } from "node:fs";
import { sql, type Kysely } from "kysely";
import { z } from "zod";
import { InputError, messageOf } from "../core/errors.ts";
import { startPaused } from "./controls.ts";
import { migrate, storeVersion } from "./migrations/index.ts";
import { claimStore } from "./open.ts";
import { connectPostgres } from "./postgres.ts";
import type { Db } from "./repositories.ts";
import { connectSqlite, sqliteFile } from "./sqlite.ts";
import type { StorePlace } from "./store.ts";

const FORMAT = "worktrain-store";

const lineSchema = z.union([
  z.object({ format: z.literal(FORMAT), version: z.string().min(1) }),
  z.object({ table: z.string(), row: z.record(z.string(), z.union([z.string(), z.number(), z.null()])) }),
  z.object({ rows: z.int() }),
]);

type Line = z.output<typeof lineSchema>;
type Lines = AsyncIterable<string> | Iterable<string>;

/** Tables are taken as the database lists them, so that none can be forgotten. */
type AnyDb = Kysely<Record<string, Record<string, unknown>>>;

/** The whole store as it stood at one moment. It changes nothing, and the App may be running. */
export async function* exportStore(place: StorePlace): AsyncGenerator<string> {
  const db = await connectToRead(place);
  const tx = await db.startTransaction().setIsolationLevel("repeatable read").execute();
  try {
    const version = await storeVersion(tx);
    if (!version) throw new InputError("The database holds no WorkTrain store. Check DATABASE_URL.");
    yield JSON.stringify({ format: FORMAT, version } satisfies Line);
    let rows = 0;
    for (const table of await tableNames(tx)) {
      for (const row of (await sql`select * from ${sql.table(table)}`.execute(tx)).rows) {
        rows++;
        yield JSON.stringify({ table, row });
      }
    }
    yield JSON.stringify({ rows } satisfies Line);
  } finally {
    await tx.rollback().execute();
    await db.destroy();
  }
}

async function connectToRead({ databaseUrl, dataDirectory }: StorePlace): Promise<Db> {
  if (databaseUrl) return connectPostgres(databaseUrl);
  const file = sqliteFile(dataDirectory);
  if (existsSync(file)) return connectSqlite(file);
  throw new InputError(`There is no store at ${file}. Set WORKTRAIN_DATA_DIR or DATABASE_URL.`);
}

/**
 * Fills an empty store, wholly or not at all, and brings it up to date. Returns the number of rows.
 * The store starts paused: the export may be old, or the App that wrote it still running.
 */
export async function importStore(place: StorePlace, text: Lines): Promise<number> {
  const lines = parseLines(text);
  const header = (await lines.next()).value;
  if (!header || !("format" in header)) throw new InputError("This is not an export of a WorkTrain store.");

  const store = await claimStore(place);
  try {
    await requireEmpty(store.db);
    await migrate(store.db, header.version);
    const rows = await store.db.transaction().execute((tx) => insertRows(tx as unknown as AnyDb, lines));
    await migrate(store.db);
    await startPaused(store.db, "worktrain import");
    return rows;
  } finally {
    await store.close();
  }
}

async function* parseLines(text: Lines): AsyncGenerator<Line, undefined> {
  let number = 0;
  for await (const line of text) {
    number++;
    if (!line.trim()) continue;
    try {
      // `trim` also drops a byte-order mark.
      yield lineSchema.parse(JSON.parse(line.trim()));
    } catch {
      throw new InputError(`Line ${number} is not part of an export of a WorkTrain store.`);
    }
  }
}

async function requireEmpty(db: Db): Promise<void> {
  for (const table of await tableNames(db)) {
    const { rows } = await sql`select 1 from ${sql.table(table)} limit 1`.execute(db);
    if (rows.length > 0)
      throw new InputError(`The store already holds ${table}. Import into a new directory or database.`);
  }
}

async function insertRows(db: AnyDb, lines: AsyncIterable<Line>): Promise<number> {
  let rows = 0;
  let stated: number | undefined;
  for await (const line of lines) {
    if ("rows" in line) stated = line.rows;
    if (!("table" in line)) continue;
    rows++;
    try {
      await db.insertInto(line.table).values(line.row).execute();
    } catch (error) {
      throw new InputError(`Row ${rows} does not fit the table ${line.table}: ${messageOf(error)}`);
    }
  }
  if (stated !== rows)
    throw new InputError("The export is not whole, so nothing was imported. Export again.");
  return rows;
}

async function tableNames(db: Db): Promise<string[]> {
  const tables = await db.introspection.getTables();
  // pg-boss's schema holds only the queue, which is rebuilt from the wakes.
  return tables.filter(({ schema, isView }) => schema !== "pgboss" && !isView).map(({ name }) => name);
}
