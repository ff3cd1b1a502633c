// What the App relies on, asked of both stores.
import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { newItem } from "../../src/core/item.ts";
import { statusView } from "../../src/core/status.ts";
import { isPaused, ordersFor, requestRetry } from "../../src/store/controls.ts";
import { listDeadLetters, retryDeadLetter } from "../../src/store/dead-letters.ts";
import { effectStates, pendingEffects, updateEffect } from "../../src/store/effects.ts";
import { commitDecision, loadItem } from "../../src/store/items.ts";
import { STORE_VERSIONS } from "../../src/store/migrations/index.ts";
import { readQueue } from "../../src/store/neighbours.ts";
import { openStore } from "../../src/store/open.ts";
import { ping } from "../../src/store/ping.ts";
import { prune } from "../../src/store/prune.ts";
import {
  activeRepositories,
  loadRepository,
  saveRepository,
  setInstallations,
  setRepositories,
} from "../../src/store/repositories.ts";
import { lastListed, markListed, markStarted, THE_APP } from "../../src/store/sweeps.ts";
import { exportStore, importStore } from "../../src/store/transfer.ts";
import { dueRepositories, finishWake, nextWake, recordDeliveries, wake } from "../../src/store/wakes.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { query } from "../support/postgres.ts";
import { storePlaces } from "../support/store-places.ts";

const DAY = 86_400_000;
const NOW = Date.parse("2026-06-01T00:00:00Z");
// Past 32 bits, as GitHub's ids will be.
const REPO = { id: 5_000_000_001, installationId: 7, owner: "acme", name: "widgets" };
const key = (number = 1) => ({ repo_id: REPO.id, number });

const FIXTURES = packageFile("test", "fixtures", "stores");

const PLACES = storePlaces();

async function open(place) {
  const store = await openStore(place);
  onTestFinished(() => store.close());
  return store;
}

async function commit(db, number, { phase = { name: "pull" }, request, now = NOW, ...fields } = {}) {
  const item = { ...newItem(number), phase, request };
  const decision = { kind: "decision", item, effects: [], reason: "A reason.", ...fields };
  await commitDecision(db, key(number), { before: await loadItem(db, key(number)), decision, now });
}

const comment = (name) => ({ kind: "comment", key: name, number: 1, id: name, body: "Hello" });
const job = (id, end) => ({ id, round: 1, work: { role: "code" }, reservedUsd: 2.5, startedAt: NOW, end });
const ended = (at, costUsd) => ({ at, costUsd, summary: "completed", spend: [] });

async function exported(place) {
  const lines = [];
  for await (const line of exportStore(place)) lines.push(line);
  return lines;
}

function gate() {
  let release;
  return Object.assign(new Promise((resolve) => (release = resolve)), { release: () => release() });
}

describe.each(Object.entries(PLACES))("%s", (_name, newPlace) => {
  async function fresh() {
    const place = await newPlace();
    const store = await open(place);
    await saveRepository(store.db, REPO);
    return { place, store, db: store.db };
  }

  test("a decision is stored whole, or not at all if the item has changed since", async () => {
    const { db } = await fresh();
    const stale = await loadItem(db, key());
    await commit(db, 1, { job: job("a"), effects: [comment("first")] });
    const decision = { item: newItem(1), job: job("b"), effects: [comment("second")], reason: "Late." };
    await expect(commitDecision(db, key(), { before: stale, decision, now: NOW })).rejects.toThrow("changed");

    expect(await loadItem(db, key())).toMatchObject({ version: 1, jobs: [{ id: "a" }] });
    expect(await pendingEffects(db, key())).toMatchObject([{ effect: comment("first"), dueAt: NOW }]);
  });

  test("any text can be stored", async () => {
    const { db } = await fresh();
    const text = "NUL \0, half a pair \ud83d, and 🚂";
    await commit(db, 1, { phase: { name: "done", reason: text }, reason: text, effects: [comment("a")] });
    await updateEffect(db, { ...key(), key: "a" }, { error: text });
    expect((await loadItem(db, key())).item.phase.reason).toBe(text);
    expect((await effectStates(db, key()))[0].error).toMatch(/^NUL /);
  });

  test("the queue's places and money are numbers, and count one repository's last day", async () => {
    const { db } = await fresh();
    const queued = { name: "queued", work: { role: "code" } };
    await commit(db, 1, { job: job("a") });
    await commit(db, 2, { job: job("b", ended(NOW - 1000, 0.25)) });
    await commit(db, 3, { job: job("c", ended(NOW - 2 * DAY, 9)) });
    await commit(db, 4, { phase: queued, request: { priority: "low", at: NOW - 1 } });
    await commit(db, 5, { phase: queued, request: { priority: "high", at: NOW } });
    const elsewhere = { repo_id: 2, number: 4 };
    const decision = { item: { ...newItem(4), phase: queued }, effects: [] };
    await commitDecision(db, elsewhere, { before: await loadItem(db, elsewhere), decision, now: NOW });
    const busy = { running: 1, ahead: 1, spentUsd: 0.25, reservedUsd: 2.5 };
    expect(await readQueue(db, key(4), NOW)).toMatchObject(busy);
    expect(await readQueue(db, elsewhere, NOW)).toMatchObject({ running: 0, ahead: 0, spentUsd: 0 });
  });

  test("a wake keeps its earliest time, and outlives a look that began before it was renewed", async () => {
    const { db } = await fresh();
    for (const at of [NOW + 5, NOW, NOW + 9]) await wake(db, key(), at);
    expect(await dueRepositories(db, NOW - 1)).toEqual([]);
    expect(await dueRepositories(db, NOW)).toEqual([REPO.id]);

    const taken = await nextWake(db, REPO.id, NOW);
    await wake(db, key(), NOW);
    await finishWake(db, taken, undefined, NOW);
    await finishWake(db, await nextWake(db, REPO.id, NOW), undefined, NOW);
    expect(await nextWake(db, REPO.id, NOW + DAY)).toBeUndefined();
  });

  test("an item that is woken during its own look goes behind those that were waiting", async () => {
    const { db } = await fresh();
    await wake(db, key(1), NOW);
    const taken = await nextWake(db, REPO.id, NOW);
    await wake(db, key(2), NOW + 1);
    await wake(db, key(1), NOW + 2);
    await finishWake(db, taken, undefined, NOW + 3);
    expect(await nextWake(db, REPO.id, NOW + 3)).toMatchObject({ number: 2 });
  });

  test("a repository keeps its work through an uninstall and a transfer, which no late webhook undoes", async () => {
    const { db } = await fresh();
    await wake(db, key(), NOW);
    await setInstallations(db, [8]);
    await saveRepository(db, REPO);
    expect(await dueRepositories(db, NOW)).toEqual([]);

    const moved = { ...REPO, installationId: 8, owner: "other", name: "gadgets" };
    await setRepositories(db, 8, [moved]);
    await setRepositories(db, 7, []);
    await saveRepository(db, REPO);
    expect(await loadRepository(db, REPO.id)).toMatchObject({ ...moved, active: true });
    expect(await dueRepositories(db, NOW)).toEqual([REPO.id]);

    await setRepositories(db, 8, []);
    expect(await activeRepositories(db)).toEqual([]);
  });

  test("a dead letter is sent again, but a blocking one goes back through the rules", async () => {
    const { db } = await fresh();
    const retry = (number, name) =>
      retryDeadLetter(db, { ...key(number), key: name }, { by: "someone", now: NOW });
    const die = (number, name) =>
      updateEffect(db, { ...key(number), key: name }, { status: "dead", error: "No." });
    await commit(db, 1, { effects: [comment("note")] });
    await commit(db, 2, { awaiting: comment("stopper"), phase: { name: "blocked" }, now: NOW + 1 });
    await commit(db, 3, { awaiting: comment("passed"), now: NOW + 2 });
    expect(await retry(1, "note")).toBe("not found");
    await Promise.all([die(1, "note"), die(2, "stopper"), die(3, "passed")]);
    expect(await listDeadLetters(db)).toMatchObject([
      { number: 3 },
      { number: 2, blocking: true },
      { ...key(1), repository: "acme/widgets", key: "note", kind: "comment", blocking: false, error: "No." },
    ]);

    expect([await retry(1, "note"), await retry(2, "stopper"), await retry(3, "passed")]).toEqual([
      "retried",
      "retried",
      "overtaken",
    ]);
    expect(await pendingEffects(db, key(1))).toHaveLength(1);
    expect(await pendingEffects(db, key(2))).toEqual([]);
    expect(await ordersFor(db, key(2))).toMatchObject([{ by: "someone", command: { name: "retry" } }]);
    expect(await ordersFor(db, key(3))).toEqual([]);
    expect(await db.selectFrom("wakes").select("number").orderBy("number").execute()).toEqual([
      { number: 1 },
      { number: 2 },
    ]);
  });

  test("pruning takes history, and nothing that a limit or a decision counts", async () => {
    const { db } = await fresh();
    const ages = { 1: [91, "done"], 2: [89, "done"], 3: [91, "blocked"], 4: [91, "cancelled"] };
    for (const [text, [days, name]] of Object.entries(ages)) {
      const [number, now] = [Number(text), NOW - days * DAY];
      const effects = [comment("sent"), comment("owed")];
      await commit(db, number, { phase: { name }, now, effects, job: job("a", ended(now, 1)) });
      await updateEffect(db, { ...key(number), key: "sent" }, { status: "done" });
      await requestRetry(db, key(number), "someone", now);
    }
    for (const days of [6, 8])
      await recordDeliveries(db, [
        { id: `${days}`, event: "issues", repo_id: REPO.id, at: NOW - days * DAY },
      ]);

    await prune(db, NOW);
    const left = async (table, column = "number") =>
      (await db.selectFrom(table).select(column).orderBy(column).execute()).map((row) => row[column]);
    expect(await left("deliveries", "id")).toEqual(["6"]);
    expect(await left("events")).toEqual([2]);
    expect(await left("effects")).toEqual([1, 2, 2, 3, 3, 4, 4]);
    expect(await left("orders")).toEqual([2, 3, 4]);
    expect(await left("jobs")).toEqual([1, 2, 3, 4]);
    expect(await pendingEffects(db, key(1))).toHaveLength(1);
  });

  test("work of one name is done by one at a time, and a failure frees the name", async () => {
    const { store } = await fresh();
    const [started, held, done] = [gate(), gate(), []];
    const first = store.alone("a", async () => {
      started.release();
      await held;
      throw new Error("It failed.");
    });
    await started;
    for (const name of ["a", "b"]) await store.alone(name, async () => done.push(name));
    held.release();
    await expect(first).rejects.toThrow("It failed.");
    await store.alone("a", async () => done.push("a, later"));
    expect(done).toEqual(["b", "a, later"]);
  });

  test("the queue serves repositories together, each once at a time, and its stop waits for them", async () => {
    const { store } = await fresh();
    const [held, log] = [gate(), []];
    const queue = await store.startQueue(async (id) => {
      log.push(`start ${id}`);
      await held;
      log.push(`end ${id}`);
    });
    for (const id of [1, 1, 2]) await queue.offer(id);
    await vi.waitUntil(() => log.length >= 2, 30_000);
    await queue.offer(1);
    const stopped = queue.stop().then(() => log.push("stopped"));
    setImmediate(held.release);
    await stopped;
    expect(log.slice(0, 4).sort()).toEqual(["end 1", "end 2", "start 1", "start 2"]);
    expect(log.slice(4)).toEqual(["stopped"]);
  });

  test.each(Object.keys(PLACES))("an export of a store in use can be imported into %s", async (other) => {
    const { db, place } = await fresh();
    await commit(db, 1, { job: job("a", ended(NOW, 0.1)), effects: [comment("a\nb")] });
    await requestRetry(db, key(), "someone", NOW);
    const lines = await exported(place);
    const target = await PLACES[other]();
    expect(await importStore(target, lines)).toBe(lines.length - 2);
    const imported = (await open(target)).db;
    expect([await isPaused(db), await isPaused(imported)]).toEqual([false, true]);
    await imported.deleteFrom("pauses").execute();
    expect((await exported(target)).sort()).toEqual(lines.toSorted());
    expect(await loadItem(imported, key())).toEqual(await loadItem(db, key()));
  });

  test("an import is all or nothing, and only into an empty store", async () => {
    const { db, place } = await fresh();
    await commit(db, 1);
    const lines = await exported(place);
    const target = await newPlace();
    for (const [spoiled, message] of [
      [[], "not an export"],
      [lines.slice(0, -1), "not whole"],
      [lines.toSpliced(1, 1), "not whole"],
      [lines.with(2, "{"), "Line 3 is not"],
      [lines.with(2, '{"table":"items","row":{"colour":1}}'), "does not fit the table items"],
      [lines.with(0, '{"format":"worktrain-store","version":"999-later"}'), "newer WorkTrain"],
    ])
      await expect(importStore(target, spoiled)).rejects.toThrow(message);

    await importStore(
      target,
      [`\uFEFF${lines[0]}`, ...lines.slice(1), ""].map((line) => `${line}\r`),
    );
    await expect(importStore(target, lines)).rejects.toThrow("already holds");
  });

  test.each(STORE_VERSIONS)(
    "a store of version %s is brought up to date, whole, and can be read",
    async (version) => {
      const place = await newPlace();
      const lines = readFileSync(`${FIXTURES}/${version}.jsonl`, "utf8").trim().split("\n");
      expect(JSON.parse(lines[0]).version).toBe(version);
      await importStore(place, lines);
      const rowsOf = (all) => all.slice(1, -1).map((line) => JSON.parse(line));
      const kept = rowsOf(await exported(place));
      for (const { table, row } of rowsOf(lines)) {
        const data = table === "items" ? { data: expect.any(String) } : {};
        expect(kept).toContainEqual({ table, row: expect.objectContaining({ ...row, ...data }) });
      }

      const { db } = await open(place);
      const keys = await db.selectFrom("items").select(["repo_id", "number"]).orderBy("number").execute();
      const stored = await Promise.all(keys.map((each) => loadItem(db, each)));
      expect(stored.map(({ item }) => item.phase.name)).toEqual(["done", "blocked", "running"]);
      for (const { item, jobs, rest } of stored) {
        const { row } = rowsOf(lines).find(
          ({ table, row }) => table === "items" && row.number === item.number,
        );
        const { head, review, tested, proof, ...unmoved } = JSON.parse(row.data);
        expect(item).toMatchObject(unmoved);
        expect(item.candidate).toMatchObject(
          head ? { head: head.sha, base: "main", gates: { results: tested.gates } } : {},
        );
        if (head) expect([item.candidate.review, item.candidate.proof]).toEqual([review, proof]);
        expect(jobs.map(({ work }) => work.role)).toEqual(["code", "review"]);
        expect(JSON.stringify(statusView(item, jobs, rest.notice))).toContain(jobs[0].run.url);
      }
    },
  );

  test("a repository came after the last listing without it, or else after the App's first start", async () => {
    const { db } = await fresh();
    await Promise.all([markStarted(db, NOW), markStarted(db, NOW)]);
    await markStarted(db, NOW + DAY);
    const list = async (at) => {
      const before = await lastListed(db, REPO.installationId, await lastListed(db, THE_APP, at));
      await markListed(db, REPO.installationId, { at, before });
    };
    await list(NOW + 2 * DAY);
    await saveRepository(db, { ...REPO, id: REPO.id + 1 });
    await list(NOW + 3 * DAY);
    expect((await activeRepositories(db)).map(({ cameAfter }) => cameAfter)).toEqual([NOW, NOW + 2 * DAY]);
  });

  test("a store from a newer WorkTrain is refused", async () => {
    const place = await newPlace();
    const store = await openStore(place);
    await store.db.insertInto("kysely_migration").values({ name: "999-later", timestamp: "2099" }).execute();
    await store.close();
    await expect(openStore(place)).rejects.toThrow("999-later, is from a newer WorkTrain");
  });
});

test("an SQLite directory takes one user at a time", async () => {
  const place = PLACES.SQLite();
  const first = await openStore(place);
  await expect(openStore(place)).rejects.toThrow(/Another WorkTrain process is using .* set DATABASE_URL/);
  await first.close();
  await first.close();
  await open(place);
});

describe.runIf(PLACES.PostgreSQL)("replicas", () => {
  test("several can start together on a new database", async () => {
    const place = await PLACES.PostgreSQL();
    const stores = await Promise.all([open(place), open(place), open(place)]);
    const queues = await Promise.all(stores.map((store) => store.startQueue(async () => {})));
    await expect(Promise.all(queues.map((queue) => queue.stop()))).resolves.toHaveLength(3);
  });

  test("one that has lost its claim can store nothing more, and another takes over", async () => {
    const place = await PLACES.PostgreSQL();
    const [one, other] = [await open(place), await open(place)];
    const took = () =>
      other.alone("a", (db) => saveRepository(db, REPO)).then(() => activeRepositories(other.db));
    const outcomes = [];
    const lost = one.alone("a", async (db) => {
      outcomes.push(await took());
      const holder = "select pg_terminate_backend(pid, 10000) from pg_locks where locktype = 'advisory'";
      await query(place.databaseUrl, holder);
      outcomes.push(await took());
      await wake(db, key(), NOW);
    });
    await expect(lost).rejects.toThrow(/connection|queryable/i);
    expect(outcomes).toMatchObject([[], [REPO]]);
    expect(await dueRepositories(other.db, NOW)).toEqual([]);
    await ping(one.db);
  });

  test("a database that cannot be used is reported without its password", async () => {
    const url = new URL((await PLACES.PostgreSQL()).databaseUrl);
    url.pathname = "/missing";
    const error = await openStore({ databaseUrl: url.href }).catch((thrown) => thrown);
    expect(error.message).toMatch(/"missing" does not exist.*Check that DATABASE_URL/);
    expect(error.message).not.toContain(url.password);
  });
});
