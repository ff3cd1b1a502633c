import { isTrigger } from "../core/labels.ts";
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
