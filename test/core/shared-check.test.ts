import { expect, test } from "vitest";
import { checkAfterReview, checkBeforeReview } from "../../src/core/standalone/shared-check.ts";

const INTO_SIDE = { number: 1, base: "side", head: "a".repeat(40) };
const RETARGETED = { ...INTO_SIDE, base: "main" };
const OTHER = { ...RETARGETED, number: 2 };

const notice = { reason: "", next: "" };
const OUTCOMES = {
  clean: { stage: "done", review: {}, notice },
  blocking: { stage: "blocked", review: {}, notice },
  outdated: { stage: "cancelled", notice },
};

/** A commit on which these runs have published, in order, while `pulls` were open. */
function published(pulls, runs, checks = []) {
  const commit = { pulls, checks: [...checks] };
  for (const [index, [trigger, outcome]] of runs.entries()) {
    const ask = () => checkAfterReview(trigger, { job: `${index}-1`, own: OUTCOMES[outcome] }, commit);
    const check = ask();
    const passes = check?.state.kind === "verdict" && outcome === "clean";
    if (check) commit.checks.unshift({ externalId: check.externalId, passes });
    expect(ask(), "publishing again writes nothing").toBeUndefined();
  }
  return commit;
}

const passedAlone = (trigger) => published([trigger], [[trigger, "clean"]]).checks;
const BOTH = [INTO_SIDE, OTHER];

// prettier-ignore
test.each([
  ["one pass", [INTO_SIDE], [[INTO_SIDE, "clean"]], [], true],
  ["a pass for one of two", BOTH, [[INTO_SIDE, "clean"]], [], false],
  ["a pass for each", BOTH, [[INTO_SIDE, "clean"], [OTHER, "clean"]], [], true],
  ["a pass after the other's failure", BOTH, [[OTHER, "blocking"], [INTO_SIDE, "clean"]], [], false],
  ["a pass after the other's pass was replaced", BOTH, [[OTHER, "blocking"], [INTO_SIDE, "clean"]], passedAlone(OTHER), false],
  ["a pass beside one for a former base", [RETARGETED, OTHER], [[OTHER, "clean"]], passedAlone(INTO_SIDE), false],
  ["a pass beside one that names no pull request", BOTH, [[OTHER, "clean"]], [{ externalId: "7-1:verdict", passes: true }], false],
  ["an outdated run after a pass for the former base", [RETARGETED], [[INTO_SIDE, "outdated"]], passedAlone(INTO_SIDE), false],
  ["an outdated run after a pass for the new base", [RETARGETED], [[INTO_SIDE, "outdated"]], passedAlone(RETARGETED), true],
  ["a failure of a pull request that has moved on", [OTHER], [[INTO_SIDE, "blocking"]], passedAlone(OTHER), true],
  ["a pass of a pull request that has moved on", [OTHER], [[INTO_SIDE, "clean"]], [], false],
])("%s", (_name, pulls, runs, earlier, passes) => {
  expect(published(pulls, runs, earlier).checks[0].passes).toBe(passes);
});

test.each([
  ["no check", RETARGETED, [], false],
  ["a closed check", RETARGETED, [{ externalId: "", passes: false }], false],
  ["a pass for the former base", RETARGETED, passedAlone(INTO_SIDE), true],
  ["another pull request's pass", RETARGETED, passedAlone(OTHER), true],
  ["a pass for the new base, in a run for the former one", INTO_SIDE, passedAlone(RETARGETED), false],
])("a review that starts on %s", (_name, trigger, checks, closes) => {
  expect(checkBeforeReview(trigger, "9-1", { pulls: [RETARGETED], checks }) !== undefined).toBe(closes);
});
