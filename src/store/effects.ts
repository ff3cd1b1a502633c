import { sql } from "kysely";
import type { Decision } from "../core/decide/index.ts";
import type { Effect, EffectState, Outcome } from "../core/effects.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

export interface PendingEffect {
  effect: Effect;
  blocking: boolean;
  tries: number;
  failures: number;
  dueAt: number;
  error: string | null;
  /** What the last effect with this key returned. */
  previous: Outcome | undefined;
}

export async function storeEffects(
  db: Db,
  key: ItemKey,
  { decision, version, now }: { decision: Decision; version: number; now: number },
): Promise<void> {
  const { effects, awaiting, revive, rest } = decision;
  await db
    .updateTable("effects")
    .set({ status: "withdrawn" })
    .where((eb) => eb.and(key))
    .where((eb) =>
      eb.or([eb.and({ blocking: 1, status: "pending" }), ...(revive ? [eb("status", "=", "dead")] : [])]),
    )
    .where("key", "!=", awaiting?.key ?? "")
    .execute();

  const fresh = awaiting && !rest ? [...effects, awaiting] : effects;
  for (const [index, effect] of fresh.entries()) {
    const row = {
      position: version * 1000 + index,
      blocking: effect === awaiting ? 1 : 0,
      status: "pending" as const,
      failures: 0,
      due_at: now,
      data: JSON.stringify(effect),
      error: null,
    };
    await db
      .insertInto("effects")
      .values({ ...key, key: effect.key, tries: 0, ...row })
      .onConflict((conflict) =>
        conflict.columns(["repo_id", "number", "key"]).doUpdateSet({
          ...row,
          // A write that has just failed may have taken effect, and GitHub's lists need time to show that.
          due_at: sql`case when effects.status <> 'done' and effects.due_at > ${now} then effects.due_at else ${now} end`,
        }),
      )
      .execute();
  }
}

export async function effectStates(db: Db, key: ItemKey): Promise<EffectState[]> {
  const rows = await db
    .selectFrom("effects")
    .select(["key", "status", "tries", "due_at", "error", "outcome"])
    .where((eb) => eb.and(key))
    .execute();
  return rows.map(({ due_at, error, outcome, ...row }) => ({
    ...row,
    doneAt: row.status === "done" ? due_at : undefined,
    error: error ?? undefined,
    outcome: parseOutcome(outcome),
  }));
}

export async function pendingEffects(db: Db, key: ItemKey): Promise<PendingEffect[]> {
  const rows = await db
    .selectFrom("effects")
    .selectAll()
    .where((eb) => eb.and({ ...key, status: "pending" }))
    .orderBy("position")
    .execute();
  return rows.map(({ data, blocking, tries, failures, due_at, error, outcome }) => ({
    effect: JSON.parse(data) as Effect,
    blocking: blocking === 1,
    tries,
    failures,
    dueAt: due_at,
    error,
    previous: parseOutcome(outcome),
  }));
}

export async function updateEffect(
  db: Db,
  key: ItemKey & { key: string },
  row: Partial<Pick<Tables["effects"], "status" | "tries" | "failures" | "due_at" | "outcome" | "error">>,
): Promise<void> {
  await db
    .updateTable("effects")
    .set(row)
    .where((eb) => eb.and(key))
    .execute();
}

function parseOutcome(json: string | null): Outcome | undefined {
  return json === null ? undefined : (JSON.parse(json) as Outcome);
}
