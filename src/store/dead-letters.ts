import type { Effect, EffectKind } from "../core/effects.ts";
import { requestRetry } from "./controls.ts";
import { updateEffect } from "./effects.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import { wake } from "./wakes.ts";

/** An effect that GitHub refused, or that ran out of tries. */
export interface DeadLetter extends ItemKey {
  repository: string;
  key: string;
  kind: EffectKind;
  blocking: boolean;
  tries: number;
  error: string;
  /** When it was given up. */
  at: number;
}

/** Newest first. */
export async function listDeadLetters(db: Db): Promise<DeadLetter[]> {
  const rows = await db
    .selectFrom("effects")
    .innerJoin("repositories", "repositories.id", "effects.repo_id")
    .select([
      "owner",
      "name",
      "repo_id",
      "number",
      "key",
      "data",
      "blocking",
      "tries",
      "error",
      "due_at as at",
    ])
    .where("status", "=", "dead")
    .orderBy("due_at", "desc")
    .execute();
  return rows.map(({ owner, name, data, blocking, error, ...row }) => ({
    ...row,
    repository: `${owner}/${name}`,
    kind: (JSON.parse(data) as Effect).kind,
    blocking: blocking === 1,
    error: error ?? "",
  }));
}

/**
 * A best-effort effect is simply tried again. A blocking one, such as a merge, may no longer be wanted, so its
 * item is told to retry and the rules decide afresh. It is `overtaken` when the item has gone on without it.
 */
export function retryDeadLetter(
  db: Db,
  letter: ItemKey & { key: string },
  { by, now }: { by: string; now: number },
): Promise<"retried" | "not found" | "overtaken"> {
  const item = { repo_id: letter.repo_id, number: letter.number };
  const key = { ...item, key: letter.key };
  return db.transaction().execute(async (tx) => {
    const dead = await tx
      .selectFrom("effects")
      .select("blocking")
      .where((eb) => eb.and({ ...key, status: "dead" }))
      .executeTakeFirst();
    if (!dead) return "not found";
    if (!dead.blocking) {
      await updateEffect(tx, key, { status: "pending", failures: 0, due_at: now });
      await wake(tx, item, now);
      return "retried";
    }
    const { phase } = await tx
      .selectFrom("items")
      .select("phase")
      .where((eb) => eb.and(item))
      .executeTakeFirstOrThrow();
    if (phase !== "blocked") return "overtaken";
    await requestRetry(tx, item, by, now);
    return "retried";
  });
}
