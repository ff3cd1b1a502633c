// GitHub's merge queue acts on its own, so WorkTrain must keep up with it, and take back what is no longer wanted.
import { expect, test } from "vitest";
import { apiClient } from "../../src/api/client.ts";
import { finding, reviewed } from "../support/artifacts.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { MINUTE, movableClock } from "../support/clock.ts";
import { deploying } from "../support/own-workflows.ts";
import { startJourney } from "../support/journey.ts";
import { addRuleset, commit, openPull, reportCheck } from "../support/people.ts";

const config = { merge: { when: "clean" } };
const app = { sweepMs: 250 };
const RULES = { checks: ["WorkTrain review", "build"], queue: true };

/** Gives the queue's commit once WorkTrain has passed it. It then lacks only `build`. */
async function untilGroup(journey) {
  const passed = (sha) => journey.checks.some((check) => check.sha === sha && check.conclusion === "success");
  await journey.until(() => passed(journey.repo.mergeQueue[0]?.group?.sha));
  return journey.repo.mergeQueue[0].group.sha;
}

async function enqueued({ dropWebhooks = false, ...options } = {}) {
  const journey = await startJourney({ config, app, ...options });
  journey.dropWebhooks = dropWebhooks;
  await addRuleset(journey, RULES);
  await journey.untilStatus(await journey.openIssue(), "Waiting for checks");
  reportCheck(journey, journey.pulls[0].pull.head.sha, "build");
  return { journey, group: await untilGroup(journey) };
}

function operate({ stage }, name) {
  return apiClient(stage.app.url, { authorization: `Bearer ${stage.appOptions.adminToken}` })(name, {});
}

test.each([
  ["Cancelled by", (journey) => journey.comment(1, "/worktrain cancel")],
  ["The label was removed", (journey) => journey.unlabel(1)],
  ["The review is blocking", (journey) => journey.comment(1, "/worktrain review")],
  ["WorkTrain is paused", (journey) => operate(journey, "pause")],
])("a pull request leaves the queue, and does not merge: %s", async (reason, act) => {
  const review = [reviewed("clean"), reviewed("blocking", [finding("major")])];
  const { journey, group } = await enqueued({ jobs: { review } });
  await act(journey);
  await journey.untilStatus(1, reason);
  await journey.until(() => journey.repo.mergeQueue.length === 0);
  reportCheck(journey, group, "build");
  await journey.settle();
  expect([journey.merged, journey.status(1)]).toEqual([[], expect.stringContaining(reason)]);
});

test("a merge that breaks the base takes the next pull request out of the queue, until that is settled", async () => {
  const { journey, group: first } = await enqueued({ config: { ...config, after_merge: { checks: true } } });
  reportCheck(journey, first, "smoke", null);
  reportCheck(journey, first, "build");
  await journey.untilStatus(1, "Waiting for the checks on");
  const next = await journey.openIssue();
  await journey.untilStatus(next, "Waiting for checks");
  reportCheck(journey, journey.pulls[1].pull.head.sha, "build");
  const second = await untilGroup(journey);

  reportCheck(journey, first, "smoke", "failure");
  await journey.untilStatus(next, "Merges are held, because #1 broke something");
  await journey.until(() => journey.repo.mergeQueue.length === 0);
  reportCheck(journey, second, "build");
  await journey.settle();
  expect(journey.merged).toHaveLength(1);

  await journey.comment(1, "/worktrain cancel");
  await journey.until(() => journey.repo.mergeQueue.length === 1);
});

test("a pull request that was taken out joins again, and merges", async () => {
  const { journey } = await enqueued();
  await journey.comment(1, "/worktrain cancel");
  await journey.until(() => journey.repo.mergeQueue.length === 0);
  commit(journey, "main", { "moved.txt": "on" });
  await journey.comment(1, "/worktrain retry");
  reportCheck(journey, await untilGroup(journey), "build");
  await journey.untilLabel(1, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("with every webhook dropped, the queue gets its check, and dropping out of it is noticed", async () => {
  const pass = movableClock();
  const { journey, group } = await enqueued({ dropWebhooks: true });
  await journey.untilStatus(1, "is in the merge queue");
  reportCheck(journey, group, "build", "failure");
  pass(3 * MINUTE);
  await journey.untilStatus(1, "merge queue dropped");
  expect(journey.checks.filter(({ sha }) => sha === group)).toHaveLength(1);
});

test("a question costs a person's pull request neither its place nor its deploy", async () => {
  const journey = await startJourney({
    app,
    config: { after_merge: { deploy: "deploy.yml" } },
    files: deploying("true"),
    jobs: { ask: untilCancelled },
  });
  await addRuleset(journey, RULES);
  const number = await openPull(journey);
  reportCheck(journey, journey.pulls[0].pull.head.sha, "build");
  await journey.untilStatus(number, "The check has passed");
  await journey.comment(number, "/worktrain merge");
  const group = await untilGroup(journey);
  await journey.comment(number, "/worktrain ask Why?");
  await journey.untilStatus(number, "looking into the question");
  reportCheck(journey, group, "build");
  await journey.until(() => journey.merged.length > 0);
  await journey.comment(number, "/worktrain cancel");

  await journey.untilStatus(number, "what follows a merge has passed");
  expect(journey.repo.runs.filter(({ path }) => path.endsWith("deploy.yml"))).toHaveLength(1);
});
