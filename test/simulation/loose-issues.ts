import { checkAtRest, checkPromises } from "./promises.ts";

/** A few issues and pull requests, to which people do anything at any time. */
export function looseIssues(sim) {
  const { random } = sim;
  return {
    hasCi: random.chance(0.5),
    config: {
      merge: { when: random.pick(["approved", "clean"]) },
      review: { on_blocking: random.pick(["escalate", "fix"]) },
      budget: { issue_usd: random.pick([1, 10]), daily_usd: 1000 },
      limits: { concurrency: random.pick([1, 3]), attempts: 2, fix_passes: random.pick([1, 2]) },
    },
    stormSteps: 45,
    pushes: true,
    async begin() {
      if (random.chance(0.2)) await sim.people.requireMergeQueue();
      await sim.people.openIssue();
    },
    act: () => sim.people.act(),
    check: () => checkPromises(sim),
    checkAtRest: () => checkAtRest(sim),
  };
}
