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
  if (known) return known.at;
  // Replicas may start together.
  await db
    .insertInto("sweeps")
    .values({ installation_id: installationId, at: earliest })
    .onConflict((conflict) => conflict.column("installation_id").doNothing())
    .execute();
  return earliest;
}

/** The App answers for what happens after its first start, even if it stops before its first sweep. */
export async function markStarted(db: Db, now: number): Promise<void> {
  await lastListed(db, THE_APP, now);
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
