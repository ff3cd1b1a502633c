import { Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import { InputError, messageOf } from "../core/errors.ts";
import { ping } from "./ping.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";
import { MAX_REPOSITORIES_AT_ONCE, type OnError, type Store } from "./store.ts";
import { withoutNul } from "./without-nul.ts";

/** The server ends a session that is silent for this long, which frees the locks of a stalled process. */
const SILENCE_MS = 20_000;
const HEARTBEAT_MS = SILENCE_MS / 4;
const CONNECT_WITHIN_MS = 5000;

const ignore = (): void => undefined;

export async function postgresStore(url: string, onError: OnError = ignore): Promise<Store> {
  const db = await connectPostgres(url, onError);
  return {
    db,
    alone: (name, work) => db.connection().execute((session) => withLock(session, name, work)),
    startQueue: async (serve) => (await import("./shared-queue.ts")).startSharedQueue(url, serve, onError),
    close: () => db.destroy(),
  };
}

export async function connectPostgres(url: string, onError: OnError = ignore): Promise<Db> {
  // Ids, times and counts all fit a double, and SQLite gives them as numbers.
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  types.setTypeParser(pg.types.builtins.NUMERIC, Number);
  const pool = new pg.Pool({
    connectionString: url,
    types,
    // One for each repository that is being served, and a few for the sweep, webhooks and pages.
    max: MAX_REPOSITORIES_AT_ONCE + 5,
    connectionTimeoutMillis: CONNECT_WITHIN_MS,
    idleTimeoutMillis: SILENCE_MS / 2,
    keepAlive: true,
  });
  // The pool repeats the errors of idle clients. With no listener, either would end the process.
  pool.on("connect", (client) => client.on("error", onError)).on("error", ignore);
  const db = new Kysely<Tables>({
    plugins: [withoutNul],
    dialect: new PostgresDialect({
      pool,
      onCreateConnection: async (connection) => {
        const limits = sql`
          select set_config('idle_session_timeout', ${SILENCE_MS}, false),
                 set_config('idle_in_transaction_session_timeout', ${SILENCE_MS}, false)`;
        await connection.executeQuery(limits.compile(db));
      },
    }),
  });
  try {
    await ping(db);
    return db;
  } catch (error) {
    throw new InputError(
      `PostgreSQL cannot be used (${causeOf(error)}). Check that DATABASE_URL names a running server, version 14 or later.`,
    );
  }
}

/** A name with several addresses fails with an error for each, and no message of its own. */
function causeOf(error: unknown): string {
  return messageOf(error instanceof AggregateError ? error.errors[0] : error);
}

/** The lock and the work share one session, so they cannot outlive each other. */
async function withLock(session: Db, name: string, work: (db: Db) => Promise<void>): Promise<void> {
  const lock = sql`hashtextextended(${name}, 0)`;
  const { rows } = await sql<{ got: boolean }>`select pg_try_advisory_lock(${lock}) as got`.execute(session);
  if (!rows[0]?.got) return;
  // If the session has ended, the work learns of it from its own next query.
  const heartbeat = setInterval(() => void ping(session).catch(ignore), HEARTBEAT_MS);
  try {
    await work(session);
  } finally {
    clearInterval(heartbeat);
    await sql`select pg_advisory_unlock(${lock})`.execute(session);
  }
}
