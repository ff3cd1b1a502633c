import { expect, test } from "vitest";
import { finding, reviewed } from "../../support/artifacts.ts";
import { AT, startJourney } from "../../support/journey.ts";
import {
  changePull,
  checkOn,
  headOf,
  mergedAfterSettling,
  nextSecond,
  reviewedOnce,
  UNATTENDED,
} from "../../support/merging.ts";
import {
  addRuleset,
  clientOf,
  commit,
  forkOf,
  openForkPull,
  openPull,
  startCi,
} from "../../support/people.ts";

const blocking = reviewed("blocking", [finding("major")]);

/** A pull request into `side`, whose own commits main lacks, with CI still running. */
async function intoSideBranch(journey, open) {
  commit(journey, "side", { "unreviewed.txt": "Never meant for main" });
  const number = await open(journey, { base: "side" });
  const ci = startCi(journey, headOf(journey, number));
  await journey.untilStatus(number, "WorkTrain: in review");
  return { number, ci };
}

test.each([
  ["a maintainer's", openPull, (journey) => journey.as("write")],
  ["a fork's", openForkPull, (journey) => clientOf(journey, "stranger")],
])(
  "a new base voids the override and the merge order of %s pull request, and closes its check",
  async (_, open, author) => {
    const journey = await startJourney({ jobs: { review: blocking } });
    const { number, ci } = await intoSideBranch(journey, open);
    await journey.comment(number, "/worktrain override Fine for the side branch.\n/worktrain merge");
    await journey.untilStatus(number, "Waiting for checks");
    expect(checkOn(journey, headOf(journey))).toBe("success");

    await changePull(journey, number, { base: "main" }, author(journey));
    await journey.untilStatus(number, "no longer holds, because the base branch was changed");
    ci.job("test");
    ci.end();
    expect(await mergedAfterSettling(journey)).toEqual([]);
    expect(["failure", "action_required"]).toContain(checkOn(journey, headOf(journey)));
  },
);

test("commands that were given for another base do not count, though the App never saw that base", async () => {
  const journey = await startJourney({ jobs: { review: blocking } });
  commit(journey, "side", { "side.txt": "side" });
  const number = await openPull(journey);
  await journey.untilStatus(number, "The review is blocking");

  await journey.stage.app.stop();
  await changePull(journey, number, { base: "side" });
  await journey.comment(number, "/worktrain override Fine there.\n/worktrain merge");
  await changePull(journey, number, { base: "main" });
  await journey.restartApp();
  await journey.untilStatus(number, "no longer holds");
  expect(await mergedAfterSettling(journey)).toEqual([]);
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual(["failure"]);
});

test("an approval for one base does not merge into another, whose change is read in full", async () => {
  const journey = await startJourney();
  commit(journey, "release", { "release.txt": "1.0" });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  const { number } = journey.pulls[0];

  await journey.stage.app.stop();
  await journey.approve(number);
  await changePull(journey, number, { base: "release" });
  await journey.restartApp();
  await journey.until(() => journey.checks[1]?.conclusion);
  expect(await mergedAfterSettling(journey)).toEqual([]);
  expect(journey.briefs[2].earlierReview).toBeUndefined();

  await journey.approve(number);
  await journey.untilLabel(issue, "done");
  expect(journey.file("change-1.txt", "release")).toBeDefined();
});

test.each(["all", "on_request"])(
  "a commit's check passes only when it passes for each of its pull requests (review.pull_requests: %s)",
  async (pull_requests) => {
    const journey = await startJourney({
      config: { review: { pull_requests } },
      jobs: { review: [reviewed("clean"), blocking] },
    });
    commit(journey, "side", { "side.txt": "side" });
    const first = await openPull(journey, { base: "side" });
    const sha = headOf(journey);
    if (pull_requests !== "all") await journey.comment(first, "/worktrain review");
    await journey.until(() => checkOn(journey, sha) === "success");

    const { data: second } = await journey
      .as("write")
      .pulls.create({ ...AT, title: "Again", head: "topic", base: "main" });
    await journey.untilStatus(first, `also the head of #${second.number}`);
    await journey.comment(first, "/worktrain override It is fine here.");
    await journey.untilStatus(first, "Override of");
    await journey.settle();
    expect(["failure", "action_required"]).toContain(checkOn(journey, sha));

    await changePull(journey, second.number, { state: "closed" });
    await journey.until(() => checkOn(journey, sha) === "success");
  },
);

const CALLS_OFF = {
  "`/worktrain cancel`": (journey, number) => journey.comment(number, "/worktrain cancel"),
  "closing and reopening": async (journey, number) => {
    await changePull(journey, number, { state: "closed" });
    await changePull(journey, number, { state: "open" });
  },
};

test.each(Object.keys(CALLS_OFF))(
  "%s withdraws a merge order, which a later review does not bring back",
  async (how) => {
    const journey = await startJourney();
    const number = await openPull(journey);
    const ci = startCi(journey, headOf(journey));
    await journey.untilStatus(number, "The check has passed");
    await journey.comment(number, "/worktrain merge");
    await journey.untilStatus(number, "Waiting for checks");

    await CALLS_OFF[how](journey, number);
    await journey.untilStatus(number, "no longer holds");
    ci.end();
    await journey.comment(number, "/worktrain review");
    await journey.until(() => journey.roles.filter((role) => role === "review").length === 2);
    await journey.untilStatus(number, "The check has passed");
    expect(await mergedAfterSettling(journey)).toEqual([]);

    await journey.comment(number, "/worktrain merge");
    await journey.until(() => journey.merged.length === 1);
  },
);

test("after a cancel, a review does not set WorkTrain's own pull request merging again", async () => {
  const journey = await startJourney({ config: UNATTENDED });
  await addRuleset(journey, { checks: ["test"] });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  await journey.comment(issue, "/worktrain cancel");
  await journey.untilStatus(issue, "Cancelled by");
  const ci = startCi(journey, headOf(journey));
  ci.job("test");
  ci.end();
  await journey.comment(issue, "/worktrain review");
  await journey.untilStatus(issue, "needs a person's approval, because the work was cancelled");
  expect(await mergedAfterSettling(journey)).toEqual([]);
});

test("an approval carries over when only the base is merged in, however often the base moves", async () => {
  let moves = 0;
  const carried = () => {
    if (++moves < 3) commit(journey, "main", { [`other-${moves}.txt`]: "other" });
    return reviewedOnce[1];
  };
  const journey = await startJourney({ jobs: { review: [reviewedOnce[0], carried] } });
  await addRuleset(journey, { checks: ["WorkTrain review"], strict: true });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  const [{ number, pull }] = journey.pulls;
  commit(journey, "main", { "other.txt": "other" });
  await journey.approve(number);

  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review", "review", "review", "review"]);
  expect(journey.briefs[2]).toMatchObject({ runGates: true, earlierReview: { changeId: "same" } });
  expect(journey.checks[1].output.summary).toContain("Carried over");
  expect(pull.reviews.map(({ state }) => state)).toEqual(["COMMENTED", "APPROVED"]);
});

test("an approval does not carry over to a commit that changes anything else", async () => {
  const journey = await startJourney();
  await addRuleset(journey, { checks: ["test"] });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  const [{ number, pull }] = journey.pulls;
  await journey.approve(number);
  const sha = commit(journey, pull.head.ref, { "more.txt": "more" });
  const ci = startCi(journey, sha);
  ci.job("test");
  ci.end();
  await journey.untilStatus(issue, `Approve ${sha.slice(0, 7)}`);
  expect(await mergedAfterSettling(journey)).toEqual([]);
});

test("a push to a fork voids the auto-merge label, and a new label does not cover a protected path", async () => {
  const journey = await startJourney({ config: { protected_paths: ["infra/"] } });
  const number = await openForkPull(journey);
  await journey.label(number, "worktrain:auto-merge");
  await journey.untilStatus(number, "has not been reviewed");
  const sha = commit(forkOf(journey), "topic", { "infra/deploy.sh": "mine" }, { login: "stranger" });
  await journey.untilStatus(number, `${sha.slice(0, 7)} has not been reviewed`);
  await journey.comment(number, "/worktrain review");
  await journey.untilStatus(number, "this commit came from a fork after it was applied");

  await nextSecond(journey);
  await journey.unlabel(number, "worktrain:auto-merge");
  await journey.label(number, "worktrain:auto-merge");
  await journey.untilStatus(number, "because it touches protected paths (`infra/deploy.sh`)");
  expect(await mergedAfterSettling(journey)).toEqual([]);
  await journey.approve(number);
  await journey.until(() => journey.merged.length === 1);
});
