import type { Db } from "./repositories.ts";

/** The ids of the repositories whose labels have not been created. */
export async function unlabelledRepositories(db: Db): Promise<number[]> {
  const rows = await db
    .selectFrom("repositories")
    .select("id")
    .where("active", "=", 1)
    .where("labelled_at", "is", null)
    .orderBy("id")
    .execute();
  return rows.map(({ id }) => id);
}

export async function markLabelled(db: Db, id: number, now: number): Promise<void> {
  await db.updateTable("repositories").set({ labelled_at: now }).where("id", "=", id).execute();
}
