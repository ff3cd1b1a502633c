import type { Db } from "./repositories.ts";

// GitHub does not say when a repository was given to the App. It was after the last listing that did not have it.

/** Stands for the list of installations. */
export const THE_APP = 0;

/** When an installation was last listed. For one that is new here, `earliest` is stored and stands. */
export async function lastListed(db: Db, installationId: number, earliest: number): Promise<number> {
  const known = await db
    .selectFrom("sweeps")
    .select("at")
    .where("installation_id", "=", installationId)
    .executeTakeFirst();
  if (!known)
    await db.insertInto("sweeps").values({ installation_id: installationId, at: earliest }).execute();
  return known?.at ?? earliest;
}

/** Records a listing. The repositories that are new in it keep the time of the one before. */
export async function markListed(
  db: Db,
  installationId: number,
  { at, before }: { at: number; before: number },
): Promise<void> {
  await db
    .updateTable("repositories")
    .set({ came_after: before })
    .where("installation_id", "=", installationId)
    .where("came_after", "is", null)
    .execute();
  await db.updateTable("sweeps").set({ at }).where("installation_id", "=", installationId).execute();
}
