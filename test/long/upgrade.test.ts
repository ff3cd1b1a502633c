// A store that an earlier release wrote does not say which base a permission was given for, so WorkTrain asks again.
import { expect, test } from "vitest";
import { updateCheck } from "../../src/simulator/checks.ts";
import { SAVED, startOnSavedWork } from "../support/saved-work.ts";

const isMerged = (journey, number) => journey.issue(number).pull.merge !== undefined;
const checksOf = (journey, number) =>
  journey.checks.filter(({ sha }) => sha === journey.issue(number).pull.head.sha);

/** Ends the CI that was pending at the export. */
function passCi(journey) {
  for (const check of journey.repo.checks.filter(({ name }) => name === "ci"))
    updateCheck(journey, check, { conclusion: "success" });
}

/** Waits until two sweeps have passed in which no job ran. */
async function untilQuiet(journey) {
  const { runs } = journey.repo;
  for (let count = -1; count !== runs.length;) {
    await journey.until(() => runs.every(({ status }) => status === "completed"));
    count = runs.length;
    await journey.settle();
  }
}

test("issues that were in flight merge once each, and none is coded or reviewed again", async () => {
  const journey = await startOnSavedWork();
  const { length: savedRuns } = journey.repo.runs;
  await journey.untilLabel(SAVED.coding, "done");
  await journey.untilLabel(SAVED.reviewing, "done");
  await untilQuiet(journey);
  expect(journey.merged).toHaveLength(2);

  passCi(journey);
  await journey.untilLabel(SAVED.awaitingCi, "done");
  await untilQuiet(journey);
  expect(journey.merged).toHaveLength(3);

  await journey.approve(SAVED.awaitingApproval + 1);
  await journey.untilLabel(SAVED.awaitingApproval, "done");
  for (const issue of [SAVED.coding, SAVED.reviewing, SAVED.awaitingCi, SAVED.awaitingApproval]) {
    expect(journey.file(`change-${issue}.txt`)).toBeDefined();
    expect(journey.botComments(issue).filter((body) => body.includes("worktrain:status"))).toHaveLength(1);
  }
  expect(journey.merged).toHaveLength(4);
  // Only the change that was still being coded needs a review. The rest are runs of the gates.
  expect(journey.roles.slice(savedRuns).filter((role) => role !== "test")).toEqual(["review"]);
});

test("an override and an order to merge from before the upgrade count only once they are given again", async () => {
  const journey = await startOnSavedWork();
  const number = SAVED.overridden;
  passCi(journey);
  await untilQuiet(journey);
  expect(isMerged(journey, number)).toBe(false);
  expect(journey.status(number)).toMatch(/no longer holds?, because WorkTrain was upgraded.* again/);
  expect(checksOf(journey, number).at(-1).conclusion).not.toBe("success");

  await journey.comment(number, "/worktrain override the caller still checks that");
  await journey.until(() => checksOf(journey, number).at(-1).conclusion === "success");
  await untilQuiet(journey);
  expect(isMerged(journey, number)).toBe(false);

  await journey.comment(number, "/worktrain merge");
  await journey.until(() => isMerged(journey, number));
});

test("an order to merge that was cancelled, or given for another base, merges nothing", async () => {
  const journey = await startOnSavedWork();
  passCi(journey);
  for (const number of [SAVED.cancelled, SAVED.retargeted]) {
    const { length } = checksOf(journey, number);
    await journey.comment(number, "/worktrain review");
    await journey.until(() => checksOf(journey, number).slice(length).at(-1)?.conclusion === "success");
  }
  await untilQuiet(journey);
  expect([isMerged(journey, SAVED.cancelled), isMerged(journey, SAVED.retargeted)]).toEqual([false, false]);
  expect(journey.file("side.txt")).toBeUndefined();
});
