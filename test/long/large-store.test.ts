import { expect, test } from "vitest";
import { auditTrail } from "../../src/store/audit.ts";
import * as listings from "../../src/store/listings.ts";
import { copyItem } from "../support/copy-item.ts";
import { addItem, DAY, fillStore, merged, serveStore, WEB } from "../support/sample-store.ts";

const ITEMS = 100_000;

/** Copies one old item, with its jobs and events, under many numbers. */
async function addFinishedItems(db) {
  await addItem(db, WEB, 999, {
    ...merged(Date.now() - 60 * DAY),
    title: "x".repeat(2000),
    jobs: { code: 1, review: 1 },
  });
  await copyItem(db, { repo_id: WEB.id, number: 999 }, ITEMS);
}

test("among 100,000 finished items, no status query reads a whole table, or a whole repository", async ({
  annotate,
}) => {
  const { db, api } = await serveStore();
  await fillStore(db);
  await addFinishedItems(db);

  const queries = [];
  const watched = db.withPlugin({
    transformQuery: ({ node, queryId }) => (queries.push(db.getExecutor().compileQuery(node, queryId)), node),
    transformResult: ({ result }) => result,
  });
  for (const repoId of [undefined, WEB.id]) {
    for (const list of ["openItems", "finishedItems", "queuedItems"])
      await listings[list](watched, { repoId, limit: 50 });
    await listings.endedSince(watched, Date.now() - 30 * DAY, repoId);
  }
  await listings.readCounts(watched);
  await listings.itemsNumbered(watched, 5000, [WEB.id]);
  await listings.spendingSince(watched, Date.now() - DAY);
  await auditTrail(watched, { before: Date.now(), limit: 30 });
  const steps = new Set();
  for (const query of queries) {
    const { rows } = await db.executeQuery({ ...query, sql: `explain query plan ${query.sql}` });
    for (const { detail } of rows) steps.add(detail);
  }
  expect([...steps]).toContainEqual(expect.stringMatching(/^SEARCH items USING INDEX/));
  expect(
    [...steps].filter((step) =>
      /^SCAN (items|jobs|events|effects)(?! USING COVERING)|\(repo_id=\?\)$/.test(step),
    ),
  ).toEqual([]);

  for (const name of ["overview", "listItems", "listQueue", "report", "listAudit"]) {
    const started = performance.now();
    await api(name, {});
    await annotate(`${name}: ${Math.round(performance.now() - started)} ms`);
  }
  expect((await api("overview", {})).done).toBe(ITEMS + 42);
});
