import { simulate } from "./simulation.ts";

/** WORKTRAIN_SEEDS names one seed, or a range such as `1-10000`. */
export function seeds(usual) {
  const asked = process.env.WORKTRAIN_SEEDS;
  const [first, last = first] = (asked ?? usual).split("-").map(Number);
  return { asked, first, last, timeout: 120_000 + (last - first) * 5000 };
}

export async function simulateEach(first, last, options) {
  const total = { failures: [], struck: new Set(), seen: new Set(), merged: 0 };
  for (let seed = first; seed <= last; seed++) {
    const outcome = await simulate(seed, options);
    if (first === last) console.log(outcome.trace.join("\n"));
    if (outcome.broken) total.failures.push(`WORKTRAIN_SEEDS=${seed}: ${outcome.broken}`);
    for (const fault of outcome.struck) total.struck.add(fault);
    for (const name of outcome.seen) total.seen.add(name);
    total.merged += outcome.merged;
    // Lets the process answer the test runner, and free what the seed used.
    await new Promise(setImmediate);
  }
  return total;
}
