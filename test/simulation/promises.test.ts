import { expect, test } from "vitest";
import { seeds, simulateEach } from "./seeds.ts";
import { FAULTS, simulate } from "./simulation.ts";

const { asked, first, last, timeout } = seeds("1-200");

test(`the promises hold in seeds ${first} to ${last}`, { timeout }, async () => {
  const { failures, struck, merged } = await simulateEach(first, last);
  expect(failures).toEqual([]);
  if (asked) return;
  // A storm that lets nothing through, or a fault that never strikes, would prove nothing.
  expect(merged).toBeGreaterThan(50);
  expect([...struck].sort()).toEqual(Object.keys(FAULTS).sort());
});

test("a seed replays exactly", async () => {
  const [one, other, again] = [await simulate(7), await simulate(8), await simulate(7)];
  expect(again.trace).toEqual(one.trace);
  expect(other.trace).not.toEqual(one.trace);
});
