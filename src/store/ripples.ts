import { passes } from "../core/candidate.ts";
import type { Decision } from "../core/decide/index.ts";
import { isActive, type Item, type Phase } from "../core/item.ts";
import { giveOrder, grantFor, saveGrant } from "./controls.ts";
import type { ItemKey } from "./item-key.ts";
import { saveLessons } from "./lessons.ts";
import type { Db } from "./repositories.ts";
import { wake } from "./wakes.ts";

// What one item's decision means for the others. It is stored in the same transaction.

export async function storeAside(db: Db, key: ItemKey, { aside = {} }: Decision, now: number): Promise<void> {
  const { adopt, passOn, lessons } = aside;
  const other = (number: number): ItemKey => ({ repo_id: key.repo_id, number });
  if (adopt) {
    const { numbers, ...grant } = adopt;
    for (const number of numbers) await saveGrant(db, other(number), { ...grant, parent: key.number });
  }
  if (passOn)
    for (const number of passOn.numbers)
      await giveOrder(db, other(number), { ...passOn.order, authorised: true });
  if (lessons?.length) await saveLessons(db, key, lessons, now);
}

/** Whatever is missed here is found at the next poll, so this is only about speed. */
export async function wakeNeighbours(
  db: Db,
  key: ItemKey,
  change: { before: Item; decision: Decision; now: number },
): Promise<void> {
  const { before, decision, now } = change;
  const { item, job, rest } = decision;
  const left = (name: Phase["name"]): boolean => before.phase.name === name && item.phase.name !== name;
  const stopped =
    before.phase.name !== item.phase.name && (!isActive(item.phase) || item.phase.name === "blocked");

  if (job?.end || left("queued")) await wakeFirstInQueue(db, key.repo_id, now);
  if (stopped) await hurry(db, key.repo_id, "waiting", now);
  if ((before.turn && (!item.turn || rest?.person)) || left("holding"))
    await hurry(db, key.repo_id, "pull", now);
  if (before.budgetUsd !== item.budgetUsd) await hurry(db, key.repo_id, "blocked", now);
  await wakeTwins(db, key, [before, item], now);
  const parent = rest && (await grantFor(db, key))?.parent;
  if (parent) await wake(db, { repo_id: key.repo_id, number: parent }, now);
}

/** Pull requests with one head share its check, so each must look again when another's standing changes. */
async function wakeTwins(db: Db, key: ItemKey, states: [Item, Item], now: number): Promise<void> {
  const [before, after] = states.map(({ candidate, phase }) =>
    candidate && phase.name !== "done" ? { head: candidate.head, passes: passes(candidate) } : undefined,
  );
  if (before?.head === after?.head && before?.passes === after?.passes) return;
  const twins = await db
    .selectFrom("items")
    .select(["repo_id", "number"])
    .where("repo_id", "=", key.repo_id)
    .where("head_sha", "in", [before?.head ?? "", after?.head ?? ""])
    .where("number", "!=", key.number)
    .execute();
  for (const twin of twins) await wake(db, twin, now);
}

/** The first in line wakes the next when it leaves, so a free place is passed down the queue. */
async function wakeFirstInQueue(db: Db, repoId: number, now: number): Promise<void> {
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

/** Brings forward the next look of those items in a phase that are polling. */
export async function hurry(db: Db, repoId: number, phase: Phase["name"], now: number): Promise<void> {
  const polling = await db
    .selectFrom("items")
    .innerJoin("wakes", (join) =>
      join.onRef("wakes.repo_id", "=", "items.repo_id").onRef("wakes.number", "=", "items.number"),
    )
    .select(["items.repo_id", "items.number"])
    .where("items.repo_id", "=", repoId)
    .where("items.phase", "=", phase)
    .execute();
  for (const key of polling) await wake(db, key, now);
}
