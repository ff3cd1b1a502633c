import { expect, test } from "vitest";
import { exportStore, importStore } from "../../../src/store/transfer.ts";
import { AT, startJourney } from "../../support/journey.ts";
import { changePull, mergedAfterSettling, nextSecond, UNATTENDED } from "../../support/merging.ts";
import { addRuleset, openPull, reportCheck } from "../../support/people.ts";
import { scratch } from "../../support/repository.ts";

const FORGOTTEN = "that its store does not hold";
const loseStore = (journey) => journey.restartApp({ dataDirectory: scratch() });
const passBuild = (journey) => reportCheck(journey, journey.pulls[0].pull.head.sha, "build");

/** An issue whose pull request lacks only a required check. */
async function almostMerged() {
  const journey = await startJourney({ config: UNATTENDED });
  await addRuleset(journey, { checks: ["build"] });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  return { journey, issue, pull: journey.pulls[0].number };
}

async function exported({ stage }) {
  const lines = [];
  for await (const line of exportStore(stage.appOptions)) lines.push(line);
  return lines;
}

async function restore(journey, lines) {
  const place = { dataDirectory: scratch() };
  await importStore(place, lines);
  await journey.restartApp({ ...place, adminToken: "a-dummy-admin-token" });
}

const resume = ({ stage }) =>
  fetch(`${stage.app.url}/api/v1/resume`, {
    method: "POST",
    headers: { authorization: "Bearer a-dummy-admin-token", "content-type": "application/json" },
    body: "{}",
  });

test("on an empty store, an issue whose pull request was closed is not coded again until a person says so", async () => {
  const { journey, issue, pull } = await almostMerged();
  await journey.comment(issue, "/worktrain retry");
  await journey.until(() => journey.botComments(issue).join().includes("nothing to retry"));
  await changePull(journey, pull, { state: "closed" });
  await journey.untilStatus(issue, "was closed");
  await loseStore(journey);
  await journey.untilStatus(issue, FORGOTTEN);
  await journey.settle();
  expect([journey.roles, journey.labels(issue)]).toEqual([
    ["code", "review"],
    ["worktrain:ready", "worktrain:blocked"],
  ]);

  await journey.comment(issue, "/worktrain retry");
  await journey.until(() => journey.pulls.length === 2);
});

test.each(["retry", "label"])(
  "on an empty store, a %s goes on with the open pull request, and obeys no old command",
  async (how) => {
    const { journey, issue, pull } = await almostMerged();
    await journey.comment(pull, "/worktrain ask Why?");
    await journey.until(() => journey.botComments(pull).join().includes("It is in the README"));
    await loseStore(journey);
    await journey.untilStatus(issue, `to go on with #${pull}`);
    passBuild(journey);
    expect(await mergedAfterSettling(journey)).toEqual([]);

    if (how === "retry") await journey.comment(issue, "/worktrain retry");
    else await journey.unlabel(issue).then(() => journey.label(issue));
    await journey.untilLabel(issue, "done");
    expect([journey.roles, journey.pulls.length]).toEqual([["code", "review", "ask", "review"], 1]);
  },
);

test("on an empty store, a person's pull request is neither reviewed again nor merged on an old order", async () => {
  const journey = await startJourney();
  await addRuleset(journey, { checks: ["build"] });
  const number = await openPull(journey);
  await journey.untilStatus(number, "The check has passed");
  await journey.comment(number, "/worktrain merge");
  await journey.untilStatus(number, "Waiting for checks");
  await loseStore(journey);
  passBuild(journey);
  await journey.untilStatus(number, FORGOTTEN);
  expect([await mergedAfterSettling(journey), journey.roles]).toEqual([[], ["review", "test"]]);
});

test("an import starts paused, and then notices the work that was done after its export", async () => {
  const journey = await startJourney({ config: { ...UNATTENDED, budget: { daily_usd: 0 } } });
  await addRuleset(journey, {
    checks: ["build"],
    bypass_actors: [{ actor_type: "RepositoryRole", actor_id: 4 }],
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "for the last 24 hours");
  const backup = await exported(journey);
  await journey.push("main", { ".github/worktrain.yml": JSON.stringify(UNATTENDED) });
  await journey.untilStatus(issue, "Waiting for checks");
  await changePull(journey, journey.pulls[0].number, { state: "closed" });
  await journey.untilStatus(issue, "was closed");

  await restore(journey, backup);
  const other = await journey.openIssue();
  await journey.untilStatus(other, "WorkTrain is paused");
  await journey.as("write").issues.update({ ...AT, issue_number: other, state: "closed" });
  await journey.untilStatus(other, "was closed");
  expect((await resume(journey)).status).toBe(200);
  await journey.untilStatus(issue, FORGOTTEN);
  await journey.settle();
  expect(journey.roles).toEqual(["code", "review"]);
});

test("a merge order in a restored store does not outlive the cancel that came after the backup", async () => {
  const journey = await startJourney();
  await addRuleset(journey, { checks: ["build"] });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  await journey.comment(issue, "/worktrain merge");
  await journey.untilStatus(issue, "`write-user` asked for it");
  const backup = await exported(journey);
  await nextSecond(journey);
  await journey.comment(issue, "/worktrain cancel");
  await journey.untilStatus(issue, "Cancelled by");

  await restore(journey, backup);
  await resume(journey);
  passBuild(journey);
  expect(await mergedAfterSettling(journey)).toEqual([]);
  expect(journey.status(issue)).toContain("Cancelled by");
});

test("an open revert holds the merges on an empty store too", async () => {
  const journey = await startJourney({ config: { ...UNATTENDED, after_merge: { checks: true } } });
  const first = await journey.openIssue();
  await journey.until(() => journey.merged.length > 0);
  reportCheck(journey, journey.repo.announced.get("main"), "test", "failure");
  await journey.untilStatus(first, "Merge the revert");
  const revert = journey.pulls.at(-1).number;

  await loseStore(journey);
  const second = await journey.openIssue({ title: "Another" });
  await journey.untilStatus(second, "Merges are held");
  expect(await mergedAfterSettling(journey)).toHaveLength(1);
  await changePull(journey, revert, { state: "closed" });
  await journey.until(() => journey.merged.length === 2);
});
