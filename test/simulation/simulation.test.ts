import { expect, test } from "vitest";
import { FAULTS, simulate } from "./simulation.ts";

/** One seed, or a range such as `1-10000`. */
const asked = process.env.WORKTRAIN_SEEDS;
const [first, last = first] = (asked ?? "1-200").split("-").map(Number);

test(
  `the promises hold in seeds ${first} to ${last}`,
  { timeout: 60_000 + (last - first) * 3000 },
  async () => {
    const [failures, struck] = [[], new Set()];
    let merged = 0;
    for (let seed = first; seed <= last; seed++) {
      const outcome = await simulate(seed);
      if (first === last) console.log(outcome.trace.join("\n"));
      if (outcome.broken) failures.push(`WORKTRAIN_SEEDS=${seed}: ${outcome.broken}`);
      for (const fault of outcome.struck) struck.add(fault);
      merged += outcome.merged;
      // Lets the process answer the test runner, and free what the seed used.
      await new Promise(setImmediate);
    }
    expect(failures).toEqual([]);
    if (asked) return;
    // A storm that lets nothing through, or a fault that never strikes, would prove nothing.
    expect(merged).toBeGreaterThan(50);
    expect([...struck].sort()).toEqual(Object.keys(FAULTS).sort());
  },
);

test("a seed replays exactly", async () => {
  const [one, other, again] = [await simulate(7), await simulate(8), await simulate(7)];
  expect(again.trace).toEqual(one.trace);
  expect(other.trace).not.toEqual(one.trace);
});
