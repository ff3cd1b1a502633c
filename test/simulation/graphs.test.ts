import { expect, test } from "vitest";
import { seeds, simulateEach } from "./seeds.ts";
import { taskGraph } from "./task-graph.ts";

const { first, last, timeout } = seeds("1-10");

test(
  `in graphs ${first} to ${last}, no task starts early, no cap breaks, and all merge`,
  { timeout },
  async () => {
    expect((await simulateEach(first, last, { story: taskGraph })).failures).toEqual([]);
  },
);
