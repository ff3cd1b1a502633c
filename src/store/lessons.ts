import { digest } from "../core/words.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

/** A repository keeps this many, and forgets the oldest. Each job is given all of them. */
const MAX_LESSONS = 50;

/** `number` is the item that it came from. */
export type StoredLesson = Tables["lessons"];

/** A lesson replaces an earlier one with the same title. */
export async function saveLessons(
  db: Db,
  key: ItemKey,
  lessons: readonly { title: string; text: string }[],
  now: number,
): Promise<void> {
  for (const { title, text } of lessons) {
    const row = { number: key.number, title, text, at: now };
    await db
      .insertInto("lessons")
      .values({ repo_id: key.repo_id, id: digest(title.toLowerCase()).slice(0, 8), ...row })
      .onConflict((conflict) => conflict.columns(["repo_id", "id"]).doUpdateSet(row))
      .execute();
  }
  for (const { id } of (await listLessons(db, key.repo_id)).slice(MAX_LESSONS))
    await deleteLesson(db, key.repo_id, id);
}

/** Newest first. */
export function listLessons(db: Db, repoId: number): Promise<StoredLesson[]> {
  return db
    .selectFrom("lessons")
    .selectAll()
    .where("repo_id", "=", repoId)
    .orderBy("at", "desc")
    .orderBy("id")
    .execute();
}

/** Says whether there was such a lesson. */
export async function deleteLesson(db: Db, repoId: number, id: string): Promise<boolean> {
  const deleted = await db
    .deleteFrom("lessons")
    .where((eb) => eb.and({ repo_id: repoId, id }))
    .returning("id")
    .execute();
  return deleted.length > 0;
}
