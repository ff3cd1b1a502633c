import type { Order } from "../core/commands.ts";
import { isTrigger } from "../core/labels.ts";
import { giveOrder } from "../store/controls.ts";
import { ownersOf } from "../store/items.ts";
import type { Db } from "../store/repositories.ts";
import { wakeAll } from "../store/wakes.ts";

/** An issue or pull request that may have changed. Webhooks and the sweep both boil down to these. */
export interface Hint {
  number: number;
  labels?: string[];
  /** It may be a pull request to review, or hold a command. */
  news?: boolean;
}

/** Keeps a statement well within the number of parameters that SQLite takes. */
const HINTS_AT_ONCE = 500;

/** Wakes the items that hints are about, where WorkTrain tracks them or is asked to. */
export async function followHints(
  db: Db,
  repoId: number,
  hints: readonly Hint[],
  now: number,
): Promise<void> {
  for (let start = 0; start < hints.length; start += HINTS_AT_ONCE) {
    const some = hints.slice(start, start + HINTS_AT_ONCE);
    const owners = await ownersOf(
      db,
      repoId,
      some.map(({ number }) => number),
    );
    const numbers = some.flatMap(
      ({ number, news, labels }) => owners.get(number) ?? (news || labels?.some(isTrigger) ? number : []),
    );
    await wakeAll(db, repoId, numbers, now);
  }
}

/** Gives the merge queue's word to the item that has the pull request. One with the same id is given once. */
export async function relayFromQueue(
  db: Db,
  repoId: number,
  pull: number,
  order: Pick<Order, "id" | "at" | "command">,
): Promise<void> {
  const number = (await ownersOf(db, repoId, [pull])).get(pull) ?? pull;
  await giveOrder(db, { repo_id: repoId, number }, { ...order, by: "The merge queue", authorised: true });
}

/** A merge queue wants the check on a commit of its own, whose branch is named after the pull request. */
export async function followMergeGroup(
  db: Db,
  repoId: number,
  { ref, sha }: { ref: string; sha: string },
  at: number,
): Promise<void> {
  const pull = /\/pr-(\d{1,9})-[0-9a-f]+$/.exec(ref)?.[1];
  if (pull)
    await relayFromQueue(db, repoId, Number(pull), {
      id: `group:${sha}`,
      at,
      command: { name: "merge-group", sha },
    });
}
