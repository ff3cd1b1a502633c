import type { Kysely } from "kysely";
import type { Tables } from "./schema.ts";

export type Db = Kysely<Tables>;

export interface Repository {
  id: number;
  installationId: number;
  owner: string;
  name: string;
}

export interface StoredRepository extends Repository {
  active: boolean;
  sweptTo: string | null;
}

/** Repositories are known by id, so a rename or a transfer only changes this row. */
export async function saveRepository(db: Db, { id, installationId, owner, name }: Repository): Promise<void> {
  const row = { installation_id: installationId, owner, name, active: 1 };
  await db
    .insertInto("repositories")
    .values({ id, ...row })
    .onConflict((conflict) => conflict.column("id").doUpdateSet(row))
    .execute();
}

export async function deactivateRepository(db: Db, id: number): Promise<void> {
  await db.updateTable("repositories").set({ active: 0 }).where("id", "=", id).execute();
}

export async function markSwept(db: Db, id: number, sweptTo: string): Promise<void> {
  await db.updateTable("repositories").set({ swept_to: sweptTo }).where("id", "=", id).execute();
}

export async function activeRepositories(db: Db): Promise<StoredRepository[]> {
  const rows = await db
    .selectFrom("repositories")
    .selectAll()
    .where("active", "=", 1)
    .orderBy("id")
    .execute();
  return rows.map(fromRow);
}

export async function loadRepository(db: Db, id: number): Promise<StoredRepository> {
  return fromRow(
    await db.selectFrom("repositories").selectAll().where("id", "=", id).executeTakeFirstOrThrow(),
  );
}

function fromRow(row: Tables["repositories"]): StoredRepository {
  const { id, owner, name } = row;
  return {
    id,
    owner,
    name,
    installationId: row.installation_id,
    active: row.active === 1,
    sweptTo: row.swept_to,
  };
}
