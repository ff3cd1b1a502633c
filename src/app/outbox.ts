import type { Decision } from "../core/decide/index.ts";
import { backoffMs } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import { clip } from "../core/words.ts";
import type { Repo } from "../github/client.ts";
import { classify } from "../github/failures.ts";
import { perform } from "../github/perform.ts";
import { pendingEffects, updateEffect, type PendingEffect } from "../store/effects.ts";
import type { ItemKey } from "../store/item-key.ts";
import type { AppContext } from "./context.ts";
import { performOutside } from "./extension.ts";

/** Stands as an effect's error until its try has ended. */
const UNDER_WAY = "The last try has not ended.";

/**
 * Tries an item's effects that are due, oldest first, and says whether the awaited one was among them.
 * That one is tried only straight after a decision that still wants it, so a retried merge is never stale.
 */
export async function drainOutbox(
  app: AppContext,
  repo: Repo,
  key: ItemKey,
  { awaiting, rest }: Pick<Decision, "awaiting" | "rest">,
): Promise<boolean> {
  const awaited = awaiting?.key;
  const pending = await pendingEffects(app.db, key);
  const due = pending.filter(
    ({ dueAt, blocking, effect }) =>
      effect.kind !== "outside" && dueAt <= app.now() && (!blocking || effect.key === awaited),
  );
  // From a restored store, an old status would wipe out GitHub's record of later work before the rules had seen it.
  for (const entry of due.filter(({ effect }) => rest || effect.kind !== "status"))
    await attempt(app, repo, key, entry);
  return due.some(({ effect }) => effect.key === awaited);
}

/**
 * Tries the effects for other services, once the item is at rest, so that none of them can hold up its merge.
 * Each service is served in order, and beside the others.
 */
export async function drainOutside(app: AppContext, repo: Repo, key: ItemKey): Promise<void> {
  const queues = new Map<string, Promise<void>>();
  for (const entry of await pendingEffects(app.db, key)) {
    const { effect, dueAt } = entry;
    if (effect.kind !== "outside" || dueAt > app.now()) continue;
    const earlier = queues.get(effect.adapter) ?? Promise.resolve();
    queues.set(
      effect.adapter,
      earlier.then(() => attempt(app, repo, key, entry)),
    );
  }
  await Promise.all(queues.values());
}

async function attempt(app: AppContext, repo: Repo, item: ItemKey, entry: PendingEffect): Promise<void> {
  const { effect, tries, previous } = entry;
  const key = { ...item, key: effect.key };
  // A try that a crash cut off may have written until a moment ago, and GitHub's lists need time to show that.
  const due_at = app.now() + (backoffMs(1) ?? 0);
  if (entry.error === UNDER_WAY)
    return updateEffect(app.db, key, { due_at, error: "The App stopped during a try." });
  await updateEffect(app.db, key, { tries: tries + 1, due_at, error: UNDER_WAY });
  const maybeSent = tries > 0;
  const performing =
    effect.kind === "outside"
      ? performOutside(app, effect, { key: item, repo, maybeSent })
      : perform(repo, effect, { maybeSent, previous });
  const change = await performing.then(
    (outcome) => ({
      status: "done" as const,
      due_at: app.now(),
      outcome: JSON.stringify(outcome),
      error: null,
    }),
    (error: unknown) => {
      app.log.warn({ ...key, error: messageOf(error) }, "An effect failed.");
      return { ...afterFailure(entry, error, app.now()), error: clip(messageOf(error), 2000) };
    },
  );
  await updateEffect(app.db, key, change);
}

function afterFailure(
  { failures }: PendingEffect,
  error: unknown,
  now: number,
): Parameters<typeof updateEffect>[2] {
  const failure = classify(error, now);
  switch (failure.kind) {
    case "refused":
      return { status: "dead", due_at: now };
    case "rate limit":
      return { due_at: now + failure.waitMs };
    case "passing": {
      const wait = backoffMs(failures + 1);
      return wait === undefined
        ? { status: "dead", due_at: now }
        : { failures: failures + 1, due_at: now + wait };
    }
  }
}
