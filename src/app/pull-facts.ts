import { passesFor, reliesOnCi } from "../core/candidate.ts";
import { MERGE_METHODS } from "../core/config.ts";
import { deployKey } from "../core/decide/merging/after-merge.ts";
import { enqueueKey } from "../core/decide/merging/merge-queue.ts";
import type { EffectKind, Outcome } from "../core/effects.ts";
import { loadOwner } from "../store/items.ts";
import type { Comparison, FactName, Facts, PullFacts, Snapshot, Twin } from "../core/snapshot.ts";
import { readBranchRules } from "../github/branch-rules.ts";
import { readNewestCheck } from "../github/checks.ts";
import { readCiFailure } from "../github/ci-failures.ts";
import { readChecksAfterMerge, readPullCi } from "../github/ci.ts";
import type { Repo } from "../github/client.ts";
import { readComparison } from "../github/comparison.ts";
import { branchTip, isAncestor } from "../github/git-data.ts";
import { readEnqueued } from "../github/merge-queue.ts";
import type { CanWrite } from "../github/people.ts";
import { openPullsAt, readInterruptions, readPull } from "../github/pulls.ts";
import { readPersonsReviews, readReplies } from "../github/reviews.ts";
import { pullsWithOpenRevert } from "../github/revert.ts";
import { readRunById } from "../github/runs.ts";
import { readOpenThreads } from "../github/threads.ts";
import type { ItemKey } from "../store/item-key.ts";
import { pullsAt, readLane, recentMerges } from "../store/neighbours.ts";
import type { Db } from "../store/repositories.ts";

export type Readers = { [K in FactName]: (s: Snapshot) => Promise<Facts[K]> };

/** What a reader has to work with, during one look at one item. */
export interface Sources {
  db: Db;
  key: ItemKey;
  repo: Repo;
  read: <K extends FactName>(name: K, s: Snapshot) => Promise<Facts[K]>;
  canWrite: (s: Snapshot) => CanWrite;
}

/** The facts about an item's pull request. */
export const PULL_FACTS = [
  ...(["pull", "base", "replies", "check", "twins", "interruptions", "reviews", "ci", "rules"] as const),
  ...([
    "comparison",
    "threads",
    "ciFailure",
    "lane",
    "enqueued",
    "afterMerge",
    "deployRun",
    "revert",
  ] as const),
] satisfies FactName[];

export type PullFactName = (typeof PULL_FACTS)[number];

export function pullReaders(sources: Sources): Pick<Readers, PullFactName> {
  const { db, key, repo, read, canWrite } = sources;
  const pull = (s: Snapshot): Promise<PullFacts> => read("pull", s);
  return {
    pull: ({ item }) => readPull(repo, item.pull?.number ?? item.number),
    base: async (s) => ({ sha: await branchTip(repo, (await pull(s)).base.ref) }),
    replies: async (s) => readReplies(repo, (await pull(s)).number, canWrite(s)),
    check: async (s) => ({ newest: await readNewestCheck(repo, (await pull(s)).head.sha) }),
    twins: async (s) => readTwins(sources, await pull(s), await read("check", s)),
    interruptions: async (s) => readInterruptions(repo, (await pull(s)).number),
    reviews: async (s) => readPersonsReviews(repo, (await pull(s)).number, canWrite(s)),
    ci: async (s) => {
      const settings = await read("settings", s);
      return readPullCi(
        repo,
        await pull(s),
        settings.ok && reliesOnCi(s.item.candidate, settings.value.config),
      );
    },
    rules: async (s) => {
      const settings = await read("settings", s);
      return readBranchRules(repo, await pull(s), settings.ok ? settings.value.mergeMethods : MERGE_METHODS);
    },
    comparison: async (s) => compareWithBase(sources, await pull(s), s),
    threads: async (s) => readOpenThreads(repo, (await pull(s)).number),
    ciFailure: async (s) => {
      const { base, head } = await pull(s);
      return readCiFailure(repo, (await read("ci", s)).checks, { base: base.ref, head: head.sha });
    },
    lane: async (s) => {
      const lane = await readLane(db, key, (await pull(s)).base.ref, s.now);
      return { ...lane, heldBy: lane.heldBy ?? (await forgottenHold(sources, s)) };
    },
    enqueued: async (s) =>
      readEnqueued(repo, (await pull(s)).number, outcomeOf<"enqueue">(s, enqueueKey(s)).uuid),
    afterMerge: async (s) => {
      const { mergeSha = "", base } = await pull(s);
      return readChecksAfterMerge(repo, mergeSha, base.ref);
    },
    deployRun: (s) =>
      readRunById(
        repo,
        outcomeOf<"deploy">(s, s.item.phase.name === "verifying" ? deployKey(s.item.phase) : "").id,
      ),
    revert: ({ item: { phase } }) => readPull(repo, (phase.name === "holding" && phase.revert) || 0),
  };
}

/**
 * The store knows only the pull requests that WorkTrain follows, so GitHub is asked before the check opens.
 * One that comes later finds the check open, and is followed for that reason.
 */
async function readTwins(
  { db, key, repo }: Sources,
  { number: own, head }: PullFacts,
  { newest }: Facts["check"],
): Promise<Twin[]> {
  const listed = newest?.passes ? [] : await openPullsAt(repo, head.sha);
  const numbers = new Set([...listed, ...(await pullsAt(db, key.repo_id, head.sha))]);
  const twins: Twin[] = [];
  for (const number of [...numbers].filter((other) => other !== own).sort((a, b) => a - b)) {
    const pull = await readPull(repo, number);
    if (pull.state !== "open" || pull.head.sha !== head.sha) continue;
    const { candidate, phase } = await loadOwner(db, { ...key, number });
    const passes = passesFor(candidate, { head: head.sha, base: pull.base.ref });
    twins.push({ number, passes, busy: ["queued", "running", "stopping"].includes(phase.name) });
  }
  return twins;
}

/** A revert that is still open holds the merges, even when the store has lost the merge that it is for. */
async function forgottenHold({ db, key, repo, read }: Sources, s: Snapshot): Promise<number | undefined> {
  const settings = await read("settings", s);
  const after = settings.ok ? settings.value.config.after_merge : undefined;
  if (!after?.checks && !after?.deploy) return undefined;
  for (const number of await pullsWithOpenRevert(repo))
    if ((await loadOwner(db, { ...key, number })).mergedAt === undefined) return number;
  return undefined;
}

async function compareWithBase(
  { db, key, repo }: Sources,
  pull: PullFacts,
  { now, item }: Snapshot,
): Promise<Comparison> {
  const comparison = await readComparison(repo, pull, item.candidate?.judgedOn);
  for (const sha of await recentMerges(db, key.repo_id, pull.base.ref, now))
    if (!(await isAncestor(repo, sha, comparison.baseSha))) return { ...comparison, lagging: true };
  return { ...comparison, lagging: false };
}

function outcomeOf<K extends EffectKind>({ effects }: Snapshot, key: string): Outcome<K> {
  return effects.find((effect) => effect.key === key)?.outcome as Outcome<K>;
}
