// Gathers what an item held about its pull request's head into one record, the candidate.
// The shapes here are those of this version and the one before, and do not follow the code.
import type { Kysely } from "kysely";

interface Key {
  repo_id: number;
  number: number;
}

interface Tables {
  items: Key & { phase: string; data: string; updated_at: number };
  jobs: Key & { position: number; data: string };
  wakes: Key & { due_at: number; count: number; failures: number };
}

interface OldJob {
  id: string;
  work: { role: string };
  head: string;
  base: string;
}

interface OldReview {
  sha: string;
  base: string;
  job: string;
  unread: unknown[];
  unreadCount: number;
  carriedFrom?: string;
}

interface OldItem {
  phase: { name: string; then?: { name: string } };
  pull?: object;
  head?: { sha: string; since: number; olderOrders?: string[]; latestPush?: number };
  pushed?: { sha: string };
  tested?: { sha: string; gates: unknown[] };
  proof?: object;
  review?: OldReview;
  override?: { sha: string; by: string };
  mergeAsked?: { sha: string; by: string };
  failedWithBase?: string;
}

const ITEMS_AT_ONCE = 500;

export async function up(untyped: Kysely<unknown>): Promise<void> {
  const db = untyped as Kysely<Tables>;
  const ordered = db
    .selectFrom("items")
    .selectAll()
    .orderBy("repo_id")
    .orderBy("number")
    .limit(ITEMS_AT_ONCE);
  for (let offset = 0; ; offset += ITEMS_AT_ONCE) {
    const rows = await ordered.offset(offset).execute();
    for (const row of rows) await migrateItem(db, row);
    if (rows.length < ITEMS_AT_ONCE) return;
  }
}

async function migrateItem(db: Kysely<Tables>, row: Tables["items"]): Promise<void> {
  const key = { repo_id: row.repo_id, number: row.number };
  const stored = await db
    .selectFrom("jobs")
    .select("data")
    .where((eb) => eb.and(key))
    .orderBy("position")
    .execute();
  const item = convert(row, stored);
  if (!item) return;
  const data = JSON.stringify(item);
  await db
    .updateTable("items")
    .set({ data })
    .where((eb) => eb.and(key))
    .execute();

  // People must hear that their command has lapsed, and a check that an override opened must close.
  if (row.phase === "done" || !item.candidate?.lapsed.length) return;
  await db
    .insertInto("wakes")
    .values({ ...key, due_at: 0, count: 1, failures: 0 })
    .onConflict((conflict) => conflict.columns(["repo_id", "number"]).doUpdateSet({ due_at: 0 }))
    .execute();
}

interface NewCandidate {
  lapsed: object[];
  [field: string]: unknown;
}

interface NewItem {
  candidate: NewCandidate | undefined;
  [field: string]: unknown;
}

/** A damaged row could not be read before either. It is left as it is, so that it keeps no other from opening. */
function convert(row: Tables["items"], jobs: readonly { data: string }[]): NewItem | undefined {
  try {
    const oldJobs = jobs.map(({ data }) => JSON.parse(data) as OldJob);
    return newItem(JSON.parse(row.data) as OldItem, oldJobs, row.updated_at);
  } catch {
    return undefined;
  }
}

function newItem(old: OldItem, jobs: readonly OldJob[], updatedAt: number): NewItem {
  const { pushed, tested, proof, review } = old;
  const ownTest = pushed && tested?.sha === pushed.sha;
  // A job with no pull request yet worked on the base that the one to come will have.
  const madeFor = jobs.findLast(({ work }) => work.role === "code" || work.role === "fix")?.base ?? "";
  const gone = { head: undefined, tested: undefined, proof: undefined, review: undefined };
  return {
    ...old,
    ...gone,
    ...{ override: undefined, mergeAsked: undefined, failedWithBase: undefined },
    pushed: pushed && {
      ...pushed,
      tested: ownTest ? { base: madeFor, gates: tested.gates, proof } : undefined,
    },
    candidate: old.pull && candidateOf(old, jobs, updatedAt),
    acceptance: old.pull ? undefined : review,
  };
}

function candidateOf(old: OldItem, jobs: readonly OldJob[], updatedAt: number): NewCandidate | undefined {
  const { head, review, tested, pushed, phase } = old;
  if (!head) return undefined;
  // With no job to show the base, none is known. The next look then finds another, and withdraws every permission.
  const base = jobs.findLast(({ work }) => work.role !== "ask")?.base;
  const lapsed = lapsedCommands(old, head.sha);
  if (base === undefined && lapsed.length === 0 && !isCancelled(phase)) return undefined;

  const newest = jobs.findLast((job) => job.work.role === "review" && job.head === head.sha);
  // An unread file may be missing from a list that was cut short.
  const whole = review && review.unreadCount === review.unread.length;
  const counts = whole && review.sha === head.sha && review.base === base && review.job === newest?.id;
  const proved =
    pushed && tested && (pushed.sha === head.sha || (counts && review.carriedFrom === pushed.sha));
  return {
    head: head.sha,
    base: base ?? "",
    seen: {
      at: head.since || (head.latestPush ?? 0),
      ids: head.olderOrders ?? [],
      estimated: head.since === 0 || undefined,
    },
    review: counts ? review : undefined,
    earlier: review && !counts ? { review: whole ? review : { ...review, changeId: undefined } } : undefined,
    gates: tested?.sha === head.sha ? { results: tested.gates } : undefined,
    proof: proved ? old.proof : undefined,
    failedWithBase: old.failedWithBase === head.sha || undefined,
    lapsed,
    withdrawn: isCancelled(phase) ? { at: updatedAt, ids: [], cause: "cancelled" } : undefined,
  };
}

function isCancelled({ name, then }: OldItem["phase"]): boolean {
  return (name === "stopping" ? then?.name : name) === "cancelled";
}

/** These named a commit but no base, and outlived a cancel, so neither can show what it was for. */
function lapsedCommands({ mergeAsked: merge, override, phase }: OldItem, head: string): object[] {
  const cause = isCancelled(phase) ? "cancelled" : "upgraded";
  return Object.entries({ override, merge }).flatMap(([command, given]) =>
    given?.sha === head ? { command, by: given.by, cause } : [],
  );
}
