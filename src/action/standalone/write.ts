import { setTimeout as sleep } from "node:timers/promises";
import { backoffMs, type Effect, type EffectKind, type Outcome } from "../../core/effects.ts";
import { messageOf } from "../../core/errors.ts";
import type { Repo } from "../../github/client.ts";
import { classify } from "../../github/failures.ts";
import { perform } from "../../github/perform.ts";
import { notify } from "../report.ts";

/** The App can wait for longer. Here a runner is paid for meanwhile, and a re-run goes on from the same result. */
const MAX_TRIES = 4;

export function write<K extends Exclude<EffectKind, "outside">>(
  repo: Repo,
  effect: Effect<K> & { kind: K },
): Promise<Outcome<K>> {
  const history = { maybeSent: true, previous: undefined };
  return perform(repo, effect as Parameters<typeof perform>[1], history) as Promise<Outcome<K>>;
}

/** What GitHub said, if its answer is final. Any other failure is thrown on, to be tried again. */
export function refusalIn(error: unknown): string {
  if (classify(error, Date.now()).kind !== "refused") throw error;
  return messageOf(error);
}

export async function withRetries<T>(action: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await action();
    } catch (error) {
      const failure = classify(error, Date.now());
      if (failure.kind === "refused" || tries === MAX_TRIES) throw error;
      notify(`Trying again after: ${messageOf(error)}`);
      await sleep(failure.kind === "rate limit" ? failure.waitMs : backoffMs(tries));
    }
  }
}
