import { checkAtRest } from "./at-rest.ts";
import { TEST_JOB } from "./ci.ts";
import { act, HABITS, openIssue, SIDE_BRANCH } from "./deeds.ts";
import { CHECK } from "./names.ts";
import { FIRST_FILES, PROTECTED_FILE } from "./project.ts";
import { checkPromises } from "./promises.ts";

/** What people do when they come back after the storm, so that waiting work gets as far as a merge. */
const ANSWERS = [
  "give a command",
  "approve a plan or a push",
  "approve a pull request",
  "order a merge",
  "ask for a fork's review",
];

/** A few issues and pull requests, to which people do anything at any time, or only the `deeds` named. */
export function looseIssues(sim, { habits = [], deeds } = {}) {
  const { random } = sim;
  sim.habits = new Set([...HABITS.filter(() => random.chance(0.35)), ...habits]);
  const rules = random.weighted({ none: 6, strict: 2, queue: 2 });
  const kind = random.pick(["ruleset", "classic"]);
  // Rules that wait for CI come with CI.
  const ci = random.weighted({ workflows: 4, status: 2, ...(rules === "none" && { cla: 2, none: 4 }) });
  let visits = 4;
  return {
    ci,
    queue: rules === "queue" ? kind : undefined,
    files: FIRST_FILES,
    config: {
      ...(random.chance(0.2) && { verify: "ci" }),
      merge: { when: random.pick(["approved", "clean"]), ...(random.chance(0.1) && { retest: false }) },
      review: { on_blocking: random.pick(["escalate", "fix"]) },
      budget: { issue_usd: random.pick([1, 10, 10]), daily_usd: random.chance(0.15) ? 6 : 1000 },
      limits: { concurrency: random.pick([1, 3]), attempts: 2, fix_passes: random.pick([1, 2]) },
      protected_paths: [PROTECTED_FILE],
    },
    stormSteps: 70,
    hostile: true,
    async begin() {
      const { repo, people } = sim;
      repo.private = false;
      repo.mergeSettings.delete_branch_on_merge = random.chance(0.2);
      people.push("main");
      people.branch(SIDE_BRANCH, repo.announced.get("main"));
      people.push(SIDE_BRANCH);
      if (rules !== "none") await people.protectMain(kind, { checks: [CHECK, TEST_JOB], [rules]: true });
      await openIssue({ sim, who: "writer" });
    },
    act: () => act(sim, deeds),
    tend: () => visits-- > 0 && act(sim, ANSWERS),
    check: () => checkPromises(sim),
    checkAtRest: () => checkAtRest(sim),
  };
}
