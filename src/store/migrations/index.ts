import { DEFAULT_MIGRATION_TABLE, Migrator, sql, type Kysely, type Migration } from "kysely";
import { InputError } from "../../core/errors.ts";
import type { Tables } from "../schema.ts";
import * as initial from "./001-initial.ts";
import * as controls from "./002-controls.ts";
import * as operations from "./003-operations.ts";
import * as mirrors from "./004-mirrors.ts";
import * as sweeps from "./005-sweeps.ts";
import * as candidates from "./006-candidates.ts";

/** A released migration never changes. Add a new one after it. */
const MIGRATIONS: Record<string, Migration> = {
  "001-initial": initial,
  "002-controls": controls,
  "003-operations": operations,
  "004-mirrors": mirrors,
  "005-sweeps": sweeps,
  "006-candidates": candidates,
};

/** A store's version is the name of its last migration. */
export const STORE_VERSIONS = Object.keys(MIGRATIONS).sort();

/** Brings the store up to a version, by default the newest. */
export async function migrate(db: Kysely<Tables>, version = STORE_VERSIONS.at(-1) ?? ""): Promise<void> {
  const current = await storeVersion(db);
  const unknown = [current, version].find((name) => name && !STORE_VERSIONS.includes(name));
  if (unknown)
    throw new InputError(
      `The store's version, ${unknown}, is from a newer WorkTrain. Upgrade, or use a backup.`,
    );
  if (current && current > version)
    throw new InputError(`The store is past version ${version} already. Use a new directory or database.`);
  const provider = { getMigrations: () => Promise.resolve(MIGRATIONS) };
  const { error } = await new Migrator({ db, provider }).migrateTo(version);
  if (error) throw new Error("The store could not be brought up to date.", { cause: error });
}

/** Nothing for a database that has never held a store. */
export async function storeVersion(db: Kysely<Tables>): Promise<string | undefined> {
  const tables = await db.introspection.getTables({ withInternalKyselyTables: true });
  if (!tables.some(({ name }) => name === DEFAULT_MIGRATION_TABLE)) return undefined;
  const last = sql<{
    name: string | null;
  }>`select max(name) as name from ${sql.table(DEFAULT_MIGRATION_TABLE)}`;
  return (await last.execute(db)).rows[0]?.name ?? undefined;
}
