// Users pin the Action, so the App must go on taking what older ones write.
import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { openResultArchive } from "../../src/core/result-archive.ts";
import version1 from "../fixtures/results/version-1.json";
import { startJourney } from "../support/journey.ts";

const resultOf = (role) => JSON.parse(version1[role]["result.json"]);

test.each(["code", "review"])("the first Action's %s result opens as it was written", (role) => {
  const entries = Object.entries(version1[role]).map(([name, text]) => [name, strToU8(text)]);
  const opened = openResultArchive(zipSync(Object.fromEntries(entries)), resultOf(role).job);
  expect(opened).toMatchObject({ ok: true, value: { result: resultOf(role) } });
});

test("the first Action's results take an issue to a merge, with a person in place of the proof that they lack", async () => {
  /** The old result, with the ids of this journey's job and commits. */
  const replay = (role) => (result) => {
    const { job, change } = result;
    for (const field of Object.keys(result)) delete result[field];
    Object.assign(result, resultOf(role), { job });
    if (!change) return;
    Object.assign(result.change, { parent: change.parent, tree: change.tree });
    result.gates.tree = change.tree;
  };
  const journey = await startJourney({
    config: { merge: { when: "clean" } },
    jobs: {
      code: { files: { "new.txt": "new\n" }, tamper: replay("code") },
      review: { tamper: replay("review") },
    },
  });
  await journey.openIssue();
  await journey.untilStatus(1, "could not find out whether it weakens the tests");
  await journey.approve(2);
  await journey.untilLabel(1, "done");
  expect(journey.file("new.txt")).toBe("new\n");
});
