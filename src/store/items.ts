import type { SelectQueryBuilder } from "kysely";
import type { Decision } from "../core/decide/index.ts";
import { newItem, type Item, type Job } from "../core/item.ts";
import { PRIORITIES } from "../core/labels.ts";
import { storeEffects } from "./effects.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";
import { storeAside, wakeNeighbours } from "./ripples.ts";

export interface StoredItem {
  item: Item;
  /** Zero for an item that is not stored. */
  version: number;
  rest: Decision["rest"];
  jobs: Job[];
}

export async function loadItem(db: Db, key: ItemKey): Promise<StoredItem> {
  const row = await db
    .selectFrom("items")
    .selectAll()
    .where((eb) => eb.and(key))
    .executeTakeFirst();
  if (!row) return { item: newItem(key.number), version: 0, rest: undefined, jobs: [] };
  const jobs = await db
    .selectFrom("jobs")
    .select("data")
    .where((eb) => eb.and(key))
    .orderBy("position")
    .execute();
  return {
    item: JSON.parse(row.data) as Item,
    version: row.version,
    rest: row.rest === null ? undefined : (JSON.parse(row.rest) as Decision["rest"]),
    jobs: jobs.map(({ data }) => JSON.parse(data) as Job),
  };
}

/** Stores a decision's state, event and effects together, or not at all if the item has changed since. */
export async function commitDecision(
  db: Db,
  key: ItemKey,
  change: { before: StoredItem; decision: Decision; now: number },
): Promise<void> {
  const { before, decision, now } = change;
  const { item, job, reason } = decision;
  const version = before.version + 1;
  const rank = rankOf(item, now);
  const row = {
    version,
    phase: item.phase.name,
    pull_number: item.pull?.number ?? null,
    // What is ranked by when it was queued keeps its place for as long as it is.
    ...((!item.request || rank < 0) && item.phase.name === "queued" && before.item.phase.name === "queued"
      ? {}
      : { rank }),
    head_sha: item.phase.name === "done" ? null : (item.candidate?.head ?? null),
    turn_since: item.turn?.since ?? null,
    data: JSON.stringify(item),
    rest: decision.rest ? JSON.stringify(decision.rest) : null,
    updated_at: now,
  };
  await db.transaction().execute(async (tx) => {
    const saved = await tx
      .insertInto("items")
      .values({ ...key, rank, ...row })
      .onConflict((c) =>
        c.columns(["repo_id", "number"]).doUpdateSet(row).where("items.version", "=", before.version),
      )
      .returning("version")
      .executeTakeFirst();
    if (!saved) throw new Error(`Item #${key.number} was changed by another process.`);

    if (reason)
      await tx
        .insertInto("events")
        .values({ ...key, version, at: now, phase: row.phase, reason, actor: decision.by })
        .execute();
    if (job) await saveJob(tx, key, job, version);
    await storeEffects(tx, key, { decision, version, now });
    await storeAside(tx, key, decision, now);
    await wakeNeighbours(tx, key, { before: before.item, decision, now });
  });
}

/**
 * Priority, then age. A person's pull request counts as medium, from when it was queued.
 * A test before a merge goes first, because every other merge into its base waits for it.
 */
function rankOf({ request, phase }: Item, queuedAt: number): number {
  if (phase.name === "queued" && phase.work.role === "test") return queuedAt - 1e14;
  return PRIORITIES.indexOf(request?.priority ?? "medium") * 1e14 + (request?.at ?? queuedAt);
}

async function saveJob(db: Db, key: ItemKey, job: Job, position: number): Promise<void> {
  const row = { cost_usd: job.end?.costUsd ?? 0, ended_at: job.end?.at ?? null, data: JSON.stringify(job) };
  await db
    .insertInto("jobs")
    .values({ ...key, id: job.id, position, reserved_usd: job.reservedUsd, ...row })
    .onConflict((conflict) => conflict.columns(["repo_id", "number", "id"]).doUpdateSet(row))
    .execute();
}

/** The item that each issue or pull request belongs to, if any: WorkTrain's own pull request belongs to its issue. */
export async function ownersOf(db: Db, repoId: number, numbers: number[]): Promise<Map<number, number>> {
  const having = (
    column: "number" | "pull_number",
  ): SelectQueryBuilder<Tables, "items", { named: number | null; number: number }> =>
    db
      .selectFrom("items")
      .select([`${column} as named`, "number"])
      .where("repo_id", "=", repoId)
      .where(column, "in", numbers);
  const rows = await having("number").unionAll(having("pull_number")).execute();
  // An issue is older than its pull request, so its entry comes last and stands.
  return new Map(
    rows.sort((a, b) => b.number - a.number).map(({ named, number }) => [named ?? number, number]),
  );
}

export async function loadOwner(db: Db, key: ItemKey): Promise<Item> {
  const number = (await ownersOf(db, key.repo_id, [key.number])).get(key.number) ?? key.number;
  return (await loadItem(db, { ...key, number })).item;
}

/** The items whose pull request is at this commit. */
export function itemsAt(db: Db, repoId: number, sha: string): Promise<ItemKey[]> {
  return db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where((eb) => eb.and({ repo_id: repoId, head_sha: sha }))
    .execute();
}
