// What the API reads. Each query has an index that keeps it away from the mass of finished items.
import { sql, type ExpressionBuilder, type SqlBool, type Expression } from "kysely";
import type { Decision } from "../core/decide/index.ts";
import type { Item, Job, Phase } from "../core/item.ts";
import { PHASES } from "../core/status.ts";
import type { ItemKey } from "./item-key.ts";
import type { Db } from "./repositories.ts";
import type { Tables } from "./schema.ts";

const FINISHED: Phase["name"][] = ["done", "cancelled"];
/** Naming the phases lets the index be used, which `not in` would not. */
const OPEN = PHASES.filter((phase) => !FINISHED.includes(phase));
const STOPPED: Phase["name"][] = [...FINISHED, "blocked", "holding"];

export interface ListedItem extends ItemKey {
  repository: string;
  item: Item;
  rest: Decision["rest"];
  costUsd: number;
  updatedAt: number;
}

export interface Listing {
  repoId?: number | undefined;
  limit: number;
}

type Condition = (eb: ExpressionBuilder<Tables, "items">) => Expression<SqlBool>;

const FULL_NAME = sql<string>`repositories.owner || '/' || repositories.name`.as("repository");

/** By full name in lower case, as GitHub compares them. One that the App has lost gives way to its namesake. */
export async function repositoriesByName(
  db: Db,
): Promise<Map<string, { id: number; name: string; active: boolean }>> {
  const rows = await db
    .selectFrom("repositories")
    .select(["id", "active", FULL_NAME])
    .orderBy("active")
    .orderBy("repository")
    .execute();
  return new Map(
    rows.map(({ id, active, repository: name }) => [name.toLowerCase(), { id, name, active: active === 1 }]),
  );
}

async function select(
  db: Db,
  where: Condition,
  { repoId, limit }: Listing,
  order: "newest" | "queue",
): Promise<ListedItem[]> {
  const rows = await db
    .selectFrom("items")
    .select(["repo_id", "number", "data", "rest", "updated_at"])
    .select((eb) => [
      eb
        .selectFrom("repositories")
        .select(FULL_NAME)
        .whereRef("id", "=", "items.repo_id")
        .$asScalar()
        .$notNull()
        .as("repository"),
      eb
        .selectFrom("jobs")
        .select((jobs) => jobs.fn.sum<number | null>("cost_usd").as("cost"))
        .whereRef("jobs.repo_id", "=", "items.repo_id")
        .whereRef("jobs.number", "=", "items.number")
        .as("cost"),
    ])
    .where(where)
    .$if(repoId !== undefined, (query) => query.where("repo_id", "=", repoId ?? 0))
    .$call((query) =>
      order === "queue" ? query.orderBy("rank").orderBy("number") : query.orderBy("updated_at", "desc"),
    )
    .limit(limit)
    .execute();
  return rows.map(({ repo_id, number, repository, data, rest, cost, updated_at }) => ({
    repo_id,
    number,
    repository,
    item: JSON.parse(data) as Item,
    rest: rest === null ? undefined : (JSON.parse(rest) as Decision["rest"]),
    costUsd: cost ?? 0,
    updatedAt: updated_at,
  }));
}

/** One phase at a time, because the index gives each in order. */
async function newestIn(db: Db, phases: string[], listing: Listing): Promise<ListedItem[]> {
  const found: ListedItem[] = [];
  for (const phase of phases)
    found.push(...(await select(db, (eb) => eb("phase", "=", phase), listing, "newest")));
  return found.sort((a, b) => b.updatedAt - a.updatedAt).slice(0, listing.limit);
}

async function countByPhase(db: Db): Promise<Map<string, number>> {
  const rows = await db
    .selectFrom("items")
    .select((eb) => ["phase" as const, eb.fn.countAll<number>().as("count")])
    .groupBy("phase")
    .execute();
  return new Map(rows.map(({ phase, count }) => [phase, count]));
}

export function openItems(db: Db, listing: Listing): Promise<ListedItem[]> {
  return newestIn(db, OPEN, listing);
}

export function finishedItems(db: Db, listing: Listing): Promise<ListedItem[]> {
  return newestIn(db, FINISHED, listing);
}

export function queuedItems(db: Db, listing: Listing): Promise<ListedItem[]> {
  return select(db, (eb) => eb("phase", "=", "queued"), listing, "queue");
}

/** An item goes by its own number and by its pull request's. */
export async function itemsNumbered(db: Db, number: number, repoIds: number[]): Promise<ListedItem[]> {
  const found: ListedItem[] = [];
  for (const repoId of repoIds) {
    const by = (column: "number" | "pull_number"): Promise<ListedItem[]> =>
      select(db, (eb) => eb(column, "=", number), { repoId, limit: 1 }, "newest");
    const owners = await by("pull_number");
    found.push(...(owners.length > 0 ? owners : await by("number")));
  }
  return found;
}

export interface Counts {
  phases: Map<string, number>;
  needPerson: number;
  deadLetters: number;
}

export async function readCounts(db: Db): Promise<Counts> {
  const phases = await countByPhase(db);
  const rests = await db.selectFrom("items").select("rest").where("phase", "in", OPEN).execute();
  const { dead } = await db
    .selectFrom("effects")
    .select((eb) => eb.fn.countAll<number>().as("dead"))
    .where("status", "=", "dead")
    .executeTakeFirstOrThrow();
  const waiting = rests.filter(({ rest }) => rest && (JSON.parse(rest) as Decision["rest"])?.person);
  return { phases, needPerson: waiting.length, deadLetters: dead };
}

export async function spendingSince(db: Db, since: number): Promise<{ jobs: number; usd: number }> {
  const { jobs, usd } = await db
    .selectFrom("jobs")
    .select((eb) => [eb.fn.countAll<number>().as("jobs"), eb.fn.sum<number | null>("cost_usd").as("usd")])
    .where("ended_at", ">=", since)
    .executeTakeFirstOrThrow();
  return { jobs, usd: usd ?? 0 };
}

/** When the look that has been due the longest fell due. */
export async function earliestWake(db: Db): Promise<number | undefined> {
  const wake = await db
    .selectFrom("wakes")
    .innerJoin("repositories", "repositories.id", "wakes.repo_id")
    .select("due_at")
    .where("active", "=", 1)
    .orderBy("due_at")
    .limit(1)
    .executeTakeFirst();
  return wake?.due_at;
}

export function listPauses(db: Db): Promise<{ repository: string | null; by: string; at: number }[]> {
  return db
    .selectFrom("pauses")
    .leftJoin("repositories", "repositories.id", "pauses.repo_id")
    .select([FULL_NAME, "paused_by as by", "at"])
    .orderBy("repo_id")
    .execute();
}

/** The items that stopped, and the jobs that ended, since a time. */
export async function endedSince(
  db: Db,
  since: number,
  repoId: number | undefined,
): Promise<{
  items: Pick<ListedItem, "repository" | "item" | "updatedAt">[];
  jobs: { repository: string; job: Job }[];
}> {
  const items = await db
    .selectFrom("items")
    .innerJoin("repositories", "repositories.id", "items.repo_id")
    .select([FULL_NAME, "data", "updated_at"])
    .where("phase", "in", STOPPED)
    .where("updated_at", ">=", since)
    .$if(repoId !== undefined, (query) => query.where("repo_id", "=", repoId ?? 0))
    .execute();
  const jobs = await db
    .selectFrom("jobs")
    .innerJoin("repositories", "repositories.id", "jobs.repo_id")
    .select([FULL_NAME, "data"])
    .where("ended_at", ">=", since)
    .$if(repoId !== undefined, (query) => query.where("repo_id", "=", repoId ?? 0))
    .execute();
  return {
    items: items.map(({ repository, data, updated_at }) => ({
      repository,
      item: JSON.parse(data) as Item,
      updatedAt: updated_at,
    })),
    jobs: jobs.map(({ repository, data }) => ({ repository, job: JSON.parse(data) as Job })),
  };
}
