import { isTrigger } from "../core/labels.ts";
import type { ItemKey } from "../store/item-key.ts";
import { ownerOf } from "../store/items.ts";
import type { Db } from "../store/repositories.ts";
import { wake } from "../store/wakes.ts";

/** An issue or pull request that may have changed. Webhooks and the sweep both boil down to these. */
export interface Hint {
  number: number;
  labels?: string[];
  /** It may be a pull request to review, or hold a command. */
  news?: boolean;
}

/** Wakes the item that a hint is about, if WorkTrain tracks it or is asked to. */
export async function followHint(db: Db, repoId: number, hint: Hint, now: number): Promise<void> {
  const key: ItemKey = { repo_id: repoId, number: hint.number };
  const target = (await ownerOf(db, key)) ?? (hint.news || hint.labels?.some(isTrigger) ? key : undefined);
  if (target) await wake(db, target, now);
}
