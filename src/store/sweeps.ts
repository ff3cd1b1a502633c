import type { Db } from "./repositories.ts";

// GitHub does not say when a repository was given to the App. It was after the last sweep that would have found it.

/** Stands for the list of installations. */
export const THE_APP = 0;

/** When a sweep last reached all of an installation. For one that is new here, `earliest` is stored and stands. */
export async function lastReached(db: Db, installationId: number, earliest: number): Promise<number> {
  const known = await db
    .selectFrom("sweeps")
    .select("at")
    .where("installation_id", "=", installationId)
    .executeTakeFirst();
  if (!known)
    await db.insertInto("sweeps").values({ installation_id: installationId, at: earliest }).execute();
  return known?.at ?? earliest;
}

export async function markReached(db: Db, installationId: number, at: number): Promise<void> {
  await db.updateTable("sweeps").set({ at }).where("installation_id", "=", installationId).execute();
}
