// An Action from before `testOnly` takes such a job for a fix with no money. It runs the gates and calls no
// model, but it hands back a change, and says that the budget stopped it when a gate fails or the merge conflicts.
import { strToU8 } from "fflate";
import { expect, test } from "vitest";
import { verdict } from "../support/artifacts.ts";
import saved from "../fixtures/results/version-1-test-only.json";
import { untilCancelled } from "../support/canned-jobs.ts";
import { startJourney } from "../support/journey.ts";
import { commit } from "../support/people.ts";

/** An issue whose base moves during the review, and whose test job answers with the saved result. */
async function testedByOldAction(name) {
  const { "result.json": json, ...files } = saved[name];
  const replay = ({ brief }) => ({
    tamper(result, entries) {
      const { job, gates } = result;
      for (const field of Object.keys(result)) delete result[field];
      Object.assign(result, JSON.parse(json), { job });
      if (!result.change) return;
      Object.assign(result.change, {
        parent: brief.commits.head,
        merged: brief.commits.base,
        tree: gates.tree,
      });
      result.gates.tree = gates.tree;
      for (const [path, text] of Object.entries(files)) entries[path] = strToU8(text);
    },
  });
  const moveBase = () => {
    commit(journey, "main", { "other.txt": "other\n" });
    return { artifacts: [verdict("clean")] };
  };
  const journey = await startJourney({
    config: { merge: { when: "clean" } },
    jobs: { code: { files: { "uses.txt": "old\n" } }, review: moveBase, test: replay, fix: untilCancelled },
  });
  await journey.openIssue();
  return journey;
}

test("its pass lets the change merge, and the change that comes with it is not pushed", async () => {
  const journey = await testedByOldAction("passing");
  await journey.untilLabel(1, "done");
  expect(journey.roles).toEqual(["code", "review", "test"]);
  expect(journey.merged[0].pull.head.sha).toBe(journey.briefs[1].commits.head);
});

test("its failure is taken for failing gates, and a fix starts", async () => {
  const journey = await testedByOldAction("failing");
  const status = await journey.untilStatus(1, "WorkTrain: fixing");
  expect(status).toContain("The gates fail on");
  expect(status).not.toMatch(/allowance|budget/);
  expect(journey.merged).toEqual([]);
});

test("its conflict, which comes with no gates, merges nothing", async () => {
  const journey = await testedByOldAction("conflict");
  await journey.untilLabel(1, "blocked");
  expect(journey.merged).toEqual([]);
});
