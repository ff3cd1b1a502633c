import type { Kysely } from "kysely";
import type { Tables } from "./schema.ts";

// Repositories are known by id, so a rename or a transfer changes only their own row. One that the App has
// lost becomes inactive: its items are kept, and left alone until it is back.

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
  cameAfter: number | null;
}

/** Leaves a known repository as it is: a late webhook must not undo a rename, a transfer or an uninstall. */
export async function saveRepository(db: Db, { id, installationId, owner, name }: Repository): Promise<void> {
  await db
    .insertInto("repositories")
    .values({ id, installation_id: installationId, owner, name, active: 1 })
    .onConflict((conflict) => conflict.column("id").doNothing())
    .execute();
}

/** Records that these are all the installations that the App can use. */
export async function setInstallations(db: Db, ids: readonly number[]): Promise<void> {
  const present = new Set(ids);
  for (const { id, installationId } of await activeRepositories(db)) {
    if (!present.has(installationId)) await deactivate(db, id);
  }
}

/** Records that these are all the repositories of an installation. */
export async function setRepositories(
  db: Db,
  installationId: number,
  listed: readonly Omit<Repository, "installationId">[],
): Promise<void> {
  const unlisted = new Map((await activeRepositories(db, installationId)).map((known) => [known.id, known]));
  for (const { id, owner, name } of listed) {
    const known = unlisted.get(id);
    unlisted.delete(id);
    if (known?.owner === owner && known.name === name) continue;
    const row = { installation_id: installationId, owner, name, active: 1 };
    await db
      .insertInto("repositories")
      .values({ id, ...row })
      .onConflict((conflict) => conflict.column("id").doUpdateSet(row))
      .execute();
    // Looks that failed while it was out of reach need not sit out their back-off.
    await db
      .updateTable("wakes")
      .set({ due_at: 0 })
      .where("repo_id", "=", id)
      .where("failures", ">", 0)
      .execute();
  }
  for (const id of unlisted.keys()) await deactivate(db, id);
}

async function deactivate(db: Db, id: number): Promise<void> {
  await db.updateTable("repositories").set({ active: 0 }).where("id", "=", id).execute();
}

export async function markSwept(db: Db, id: number, sweptTo: string): Promise<void> {
  await db.updateTable("repositories").set({ swept_to: sweptTo }).where("id", "=", id).execute();
}

/** Of one installation, or of all. */
export async function activeRepositories(db: Db, installationId?: number): Promise<StoredRepository[]> {
  const all = db.selectFrom("repositories").selectAll().where("active", "=", 1).orderBy("id");
  const query = installationId === undefined ? all : all.where("installation_id", "=", installationId);
  return (await query.execute()).map(fromRow);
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
    cameAfter: row.came_after,
  };
}
