import type { GraphTask, Item } from "../core/item.ts";
import { pathMatcher } from "../core/paths.ts";
import type { Family, Lane, QueueFacts } from "../core/snapshot.ts";
import { stageOf, totalSpentUsd } from "../core/status.ts";
import { grantFor, isPaused } from "./controls.ts";
import type { ItemKey } from "./item-key.ts";
import { loadItem } from "./items.ts";
import type { Db } from "./repositories.ts";

// What other items mean for this one.

const DAY = 24 * 60 * 60 * 1000;
/** One item's checks must not hold up a branch's merges for longer. */
const LONGEST_TURN = 60 * 60 * 1000;
/** For this long after a merge, a read of its branch is not believed unless it holds that merge. */
const RECENT = 60 * 1000;

export async function readQueue(db: Db, key: ItemKey, now: number): Promise<QueueFacts> {
  const { repo_id } = key;
  const jobs = db.selectFrom("jobs").where("repo_id", "=", repo_id);
  const running = await jobs.select("reserved_usd").where("ended_at", "is", null).execute();
  const { spent } = await jobs
    .select((eb) => eb.fn.sum<number | null>("cost_usd").as("spent"))
    .where("ended_at", ">", now - DAY)
    .executeTakeFirstOrThrow();
  const { rank } = await db
    .selectFrom("items")
    .select("rank")
    .where((eb) => eb.and(key))
    .executeTakeFirstOrThrow();
  const { ahead } = await db
    .selectFrom("items")
    .select((eb) => eb.fn.countAll<number>().as("ahead"))
    .where((eb) => eb.and({ repo_id, phase: "queued" }))
    .where((eb) => eb(eb.refTuple("rank", "number"), "<", eb.tuple(rank, key.number)))
    .executeTakeFirstOrThrow();
  const reservedUsd = running.reduce((sum, job) => sum + job.reserved_usd, 0);
  return {
    paused: await isPaused(db, repo_id),
    running: running.length,
    ahead,
    spentUsd: spent ?? 0,
    reservedUsd,
  };
}

export async function readFamily(db: Db, key: ItemKey): Promise<Family> {
  const { repo_id } = key;
  const grant = await grantFor(db, key);
  const root = grant?.root ?? key.number;
  const members = await db
    .selectFrom("grants")
    .select("number")
    .where((eb) => eb.and({ repo_id, root }))
    .execute();
  const jobs = await db
    .selectFrom("jobs")
    .select(["cost_usd", "reserved_usd", "ended_at"])
    .where("repo_id", "=", repo_id)
    .where("number", "in", [root, ...members.map(({ number }) => number)])
    .execute();
  return {
    root,
    level: grant?.level ?? 1,
    budgetUsd: (await loadItem(db, { repo_id, number: root })).item.budgetUsd,
    spentUsd: jobs.reduce((sum, job) => sum + job.cost_usd, 0),
    reservedUsd: jobs.reduce((sum, job) => sum + (job.ended_at === null ? job.reserved_usd : 0), 0),
  };
}

export async function readProgress(
  db: Db,
  key: ItemKey,
): Promise<Pick<GraphTask, "stage" | "costUsd" | "followUps"> & Pick<Item, "landed">> {
  const { item, jobs } = await loadItem(db, key);
  const followUps = [
    ...(item.handoff?.followUps ?? []),
    ...(item.graph ?? []).flatMap((task) => task.followUps),
  ];
  return {
    stage: stageOf(item.phase),
    costUsd: totalSpentUsd(item, jobs),
    followUps: followUps.slice(0, 5),
    landed: item.landed,
  };
}

export async function readOverlapping(db: Db, key: ItemKey, files: readonly string[]): Promise<number[]> {
  const rows = await db
    .selectFrom("items")
    .select("data")
    .where("repo_id", "=", key.repo_id)
    .where("phase", "in", ["queued", "running", "stopping", "pushing", "opening", "pull"])
    .where("number", "!=", key.number)
    .execute();
  const overlaps = (others: readonly string[]): boolean =>
    others.some(pathMatcher(files)) || files.some(pathMatcher(others));
  return rows
    .map(({ data }) => JSON.parse(data) as Item)
    .filter(({ request }) => overlaps(request?.options.affected_files ?? []))
    .map(({ number }) => number);
}

/** The turn is the oldest claim's, among items that are not waiting for a person. */
export async function readLane(db: Db, key: ItemKey, base: string, now: number): Promise<Lane> {
  const items = db.selectFrom("items").where("repo_id", "=", key.repo_id);
  const holder = await items.select("number").where("phase", "=", "holding").executeTakeFirst();
  const claims = await items
    .select(["number", "phase", "data", "rest", "turn_since"])
    .where("turn_since", "is not", null)
    .orderBy("turn_since")
    .orderBy("number")
    .execute();
  const live = claims.filter(({ number, phase, data, rest, turn_since }) => {
    const waitsForPerson = rest !== null && (JSON.parse(rest) as { person: boolean }).person;
    const active =
      number === key.number ||
      phase === "verifying" ||
      (!waitsForPerson && now - (turn_since ?? 0) < LONGEST_TURN);
    return active && (JSON.parse(data) as Item).turn?.base === base;
  });
  const first = live.find(({ phase }) => phase === "verifying") ?? live[0];
  return {
    paused: await isPaused(db, key.repo_id),
    heldBy: holder?.number,
    turnOf: first?.number === key.number ? undefined : first?.number,
  };
}

/** The commits that merges into this branch have just made. */
export async function recentMerges(db: Db, repoId: number, base: string, now: number): Promise<string[]> {
  const rows = await db
    .selectFrom("items")
    .select("data")
    .where("repo_id", "=", repoId)
    .where("phase", "in", ["done", "verifying", "holding", "stopping"])
    .where("updated_at", ">", now - RECENT)
    .execute();
  return rows.flatMap(({ data }) => {
    const { landed } = JSON.parse(data) as Item;
    return landed?.sha && landed.base === base && landed.at > now - RECENT ? landed.sha : [];
  });
}

/** The pull requests that were last seen with this head. */
export async function pullsAt(db: Db, repoId: number, sha: string): Promise<number[]> {
  const rows = await db
    .selectFrom("items")
    .select("pull_number")
    .where((eb) => eb.and({ repo_id: repoId, head_sha: sha }))
    .execute();
  return rows.flatMap(({ pull_number }) => pull_number ?? []);
}
