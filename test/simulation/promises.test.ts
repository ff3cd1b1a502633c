import { expect, test } from "vitest";
import { DEEDS } from "./deeds.ts";
import { seeds, simulateEach } from "./seeds.ts";
import { FAULTS, simulate } from "./simulation.ts";

/** What the checks judge. Each must occur in some seed, or the check on it proves nothing. */
const OUTCOMES = [
  "coding to an approved plan",
  "a day's budget that is more than half spent",
  "a missing proof",
  "an unread file",
  "an unjudged criterion",
  "a review that is carried over",
  "a retest that passes",
  "a retest that fails",
  "a merge on an order",
  "a merge on an approval",
  "a merge with nobody looking",
  "a merge of a fork",
  "a merge of an overridden review",
  "a merge on a base that had moved",
  "a merge after work was called off",
  "a merge with CI as the gate",
  "a merge through a ruleset queue",
  "a merge through a classic queue",
];

const { asked, first, last, timeout } = seeds("1-200");

test(`the promises hold in seeds ${first} to ${last}`, { timeout }, async () => {
  const { failures, struck, seen, merged } = await simulateEach(first, last);
  expect(failures).toEqual([]);
  if (asked) return;
  // A storm that lets nothing through, or a fault that never strikes, would prove nothing.
  expect(merged).toBeGreaterThan(50);
  expect([...struck].sort()).toEqual(Object.keys(FAULTS).sort());
  expect([...seen].sort()).toEqual([...Object.keys(DEEDS), ...OUTCOMES].sort());
});

test("a seed replays exactly", async () => {
  const [one, other, again] = [await simulate(7), await simulate(8), await simulate(7)];
  expect(again.trace).toEqual(one.trace);
  expect(other.trace).not.toEqual(one.trace);
});
