import { isDeepStrictEqual } from "node:util";
import { decide, type Decision } from "../core/decide/index.ts";
import type { Wait } from "../core/decide/step.ts";
import type { Effect } from "../core/effects.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { readIssue } from "../github/issues.ts";
import { effectStates, pendingEffects } from "../store/effects.ts";
import type { ItemKey } from "../store/item-key.ts";
import { commitDecision, loadItem, type StoredItem } from "../store/items.ts";
import { loadRepository } from "../store/repositories.ts";
import { repoOf, type AppContext } from "./context.ts";
import { withOutsideEffects } from "./extension.ts";
import { FactReader } from "./facts.ts";
import { drainOutbox, drainOutside } from "./outbox.ts";

/** Far above what any real look takes. It turns a fault in the rules into an error, not a spin. */
const MAX_DECISIONS = 200;
const SOON_MS = 2000;
const JUST_MADE_MS = 5000;

/** Takes one item as far as it can go now. Returns when to look at it again, if there is a reason to. */
export async function reconcile(app: AppContext, key: ItemKey): Promise<number | undefined> {
  const { db } = app;
  const repo = await repoOf(app, await loadRepository(db, key.repo_id));
  const issue = await readIssue(repo, key.number);
  const reader = new FactReader(db, key, repo);

  for (let count = 0; count < MAX_DECISIONS; count++) {
    const before = await loadItem(db, key);
    const effects = await effectStates(db, key);
    const now = app.now();
    const decision = await decideWithFacts(
      { now, bot: repo.bot.login, item: before.item, jobs: before.jobs, effects, issue, facts: {} },
      reader,
    );
    if (changesAnything(before, decision)) {
      await commitDecision(db, key, {
        before,
        decision: await withOutsideEffects(app, { key, before, decision, now }),
        now,
      });
      if (decision.reason)
        app.log.info({ ...key, job: decision.job?.id, phase: decision.item.phase.name }, decision.reason);
      app.onDecision?.(decision);
    }
    reader.expire("decision");
    // An issue can find its pull request without a write, and that has commands of its own.
    if (!issue.isPull && decision.item.pull && decision.item.pull.number !== before.item.pull?.number)
      reader.expire("another pull request");
    // Asking about a run that has just been made is a wasted call. Its end will wake the item.
    const { run, end, startedAt = 0 } = decision.job ?? {};
    if (run && !end && now - startedAt < JUST_MADE_MS) reader.known.run = { status: "queued", id: run.id };

    const triedBlocking = await drainOutbox(app, repo, key, decision);
    if (triedBlocking && !onlyStartsJob(decision.awaiting))
      reader.expire(decision.awaiting?.kind === "check" ? "own check" : "write");
    if (!triedBlocking && decision.rest) {
      await drainOutside(app, repo, key);
      return nextLook(app, key, decision.rest.poll);
    }
  }
  throw new Error(`Item #${key.number} did not come to rest.`);
}

/** Such a write changes nothing that has been read about the pull request. */
function onlyStartsJob(effect: Effect | undefined): boolean {
  return effect?.kind === "dispatch" || (effect?.kind === "check" && effect.state.kind === "running");
}

async function decideWithFacts(snapshot: Snapshot, reader: FactReader): Promise<Decision> {
  for (;;) {
    const answer = decide({ ...snapshot, facts: reader.known });
    if (answer.kind === "decision") return answer;
    if (answer.fact in reader.known)
      throw new Error(`A rule asked for the fact "${answer.fact}", which it had.`);
    await reader.read(answer.fact, snapshot);
  }
}

function changesAnything(before: StoredItem, { rest, effects, item }: Decision): boolean {
  if (!rest || effects.length > 0) return true;
  const asStored: unknown = JSON.parse(JSON.stringify([item, rest]));
  // An issue that WorkTrain has nothing to do with is not stored.
  return before.version > 0 && !isDeepStrictEqual(asStored, [before.item, before.rest]);
}

async function nextLook(app: AppContext, key: ItemKey, poll: Wait["poll"]): Promise<number | undefined> {
  const times = (await pendingEffects(app.db, key)).map(({ dueAt }) => dueAt);
  if (poll) times.push(app.now() + Math.min(app.sweepMs, poll === "soon" ? SOON_MS : Infinity));
  return times.length > 0 ? Math.min(...times) : undefined;
}
