import type { Decision } from "../core/decide/index.ts";
import { newItem, type Item, type Job } from "../core/item.ts";
import { PRIORITIES } from "../core/labels.ts";
import type { QueueFacts } from "../core/snapshot.ts";
import { stageOf, type Stage } from "../core/status.ts";
import { storeEffects } from "./effects.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import { wake } from "./wakes.ts";

const DAY = 24 * 60 * 60 * 1000;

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
  const row = {
    version,
    phase: item.phase.name,
    pull_number: item.pull?.number ?? null,
    rank: rankOf(item),
    data: JSON.stringify(item),
    rest: decision.rest ? JSON.stringify(decision.rest) : null,
    updated_at: now,
  };
  await db.transaction().execute(async (tx) => {
    const saved = await tx
      .insertInto("items")
      .values({ ...key, ...row })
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
    const leftQueue = before.item.phase.name === "queued" && item.phase.name !== "queued";
    if (job?.end || leftQueue) await wakeQueue(tx, key.repo_id, now);
  });
}

function rankOf({ request }: Item): number {
  return request ? PRIORITIES.indexOf(request.priority) * 1e14 + request.at : 0;
}

async function saveJob(db: Db, key: ItemKey, job: Job, position: number): Promise<void> {
  const row = { cost_usd: job.end?.costUsd ?? 0, ended_at: job.end?.at ?? null, data: JSON.stringify(job) };
  await db
    .insertInto("jobs")
    .values({ ...key, id: job.id, position, reserved_usd: job.reservedUsd, ...row })
    .onConflict((conflict) => conflict.columns(["repo_id", "number", "id"]).doUpdateSet(row))
    .execute();
}

/** The first in line wakes the next when it leaves, so a free place is passed down the queue. */
async function wakeQueue(db: Db, repoId: number, now: number): Promise<void> {
  const first = await db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where((eb) => eb.and({ repo_id: repoId, phase: "queued" }))
    .orderBy("rank")
    .orderBy("number")
    .limit(1)
    .executeTakeFirst();
  if (first) await wake(db, first, now);
}

export async function readQueue(db: Db, repoId: number, item: Item, now: number): Promise<QueueFacts> {
  const jobs = db.selectFrom("jobs").where("repo_id", "=", repoId);
  const running = await jobs.select("reserved_usd").where("ended_at", "is", null).execute();
  const { spent } = await jobs
    .select((eb) => eb.fn.sum<number | null>("cost_usd").as("spent"))
    .where("ended_at", ">", now - DAY)
    .executeTakeFirstOrThrow();
  const { ahead } = await db
    .selectFrom("items")
    .select((eb) => eb.fn.countAll<number>().as("ahead"))
    .where((eb) => eb.and({ repo_id: repoId, phase: "queued" }))
    .where((eb) => eb(eb.refTuple("rank", "number"), "<", eb.tuple(rankOf(item), item.number)))
    .executeTakeFirstOrThrow();
  const reservedUsd = running.reduce((sum, job) => sum + job.reserved_usd, 0);
  return { running: running.length, ahead, spentUsd: spent ?? 0, reservedUsd };
}

/** The item that an issue or pull request belongs to: WorkTrain's own pull request belongs to its issue. */
export async function ownerOf(db: Db, key: ItemKey): Promise<ItemKey | undefined> {
  const items = db.selectFrom("items").select(["repo_id", "number"]).where("repo_id", "=", key.repo_id);
  return (
    (await items.where("pull_number", "=", key.number).executeTakeFirst()) ??
    items.where("number", "=", key.number).executeTakeFirst()
  );
}

/** Items that checks and statuses may be holding up. Those events do not always name a pull request. */
export function awaitingMerge(db: Db, repoId: number): Promise<ItemKey[]> {
  return db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where((eb) => eb.and({ repo_id: repoId, phase: "pull" }))
    .execute();
}

export interface ItemSummary {
  repository: string;
  number: number;
  title: string;
  stage: Stage;
}

export async function listItems(db: Db): Promise<ItemSummary[]> {
  const rows = await db
    .selectFrom("items")
    .innerJoin("repositories", "repositories.id", "items.repo_id")
    .select(["owner", "name", "data"])
    .orderBy("updated_at", "desc")
    .limit(100)
    .execute();
  return rows.map(({ owner, name, data }) => {
    const { number, title, phase } = JSON.parse(data) as Item;
    return { repository: `${owner}/${name}`, number, title, stage: stageOf(phase) };
  });
}
