import { expect, test, vi } from "vitest";
import { LocalQueue } from "../../src/store/local-queue.ts";
import { MAX_REPOSITORIES_AT_ONCE } from "../../src/store/store.ts";

test("repositories that always have more work do not starve one that waits", async () => {
  const turns = [];
  const queue = new LocalQueue((id) => new Promise((end) => turns.push({ id, end })));
  const busy = Array.from({ length: MAX_REPOSITORIES_AT_ONCE }, (_, id) => id);
  for (const id of [...busy, "quiet", ...busy]) await queue.offer(id);
  expect(turns.map(({ id }) => id)).toEqual(busy);

  turns[0].end();
  await vi.waitUntil(() => turns.length > busy.length);
  await queue.offer(0);
  expect(turns.map(({ id }) => id)).toEqual([...busy, "quiet"]);
});
