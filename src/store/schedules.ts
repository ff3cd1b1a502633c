import type { Db } from "./repositories.ts";

export async function lastRuns(db: Db, repoId: number): Promise<Map<string, number>> {
  const rows = await db
    .selectFrom("schedules")
    .select(["name", "ran_at"])
    .where("repo_id", "=", repoId)
    .execute();
  return new Map(rows.map(({ name, ran_at }) => [name, ran_at]));
}

/** With no time, forgets the schedule. */
export async function setLastRun(
  db: Db,
  repoId: number,
  name: string,
  at: number | undefined,
): Promise<void> {
  await db
    .deleteFrom("schedules")
    .where((eb) => eb.and({ repo_id: repoId, name }))
    .execute();
  if (at !== undefined)
    await db.insertInto("schedules").values({ repo_id: repoId, name, ran_at: at }).execute();
}
