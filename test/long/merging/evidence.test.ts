import { expect, test } from "vitest";
import { setBranch } from "../../../src/simulator/branches.ts";
import { byStep, complete, inOrder } from "../../../src/simulator/model/script.ts";
import { finding, reviewed, verdict } from "../../support/artifacts.ts";
import { MINUTE, movableClock } from "../../support/clock.ts";
import { AT, startJourney } from "../../support/journey.ts";
import { headOf, mergedAfterSettling, UNATTENDED } from "../../support/merging.ts";
import {
  acting,
  addRuleset,
  commit,
  openPull,
  protectBranch,
  reportCheck,
  startCi,
} from "../../support/people.ts";

/** A review that ends only after the test has set CI going on the commit. */
const reviewAfter = (play) => ({ review: ({ brief }) => (play(brief.commits.head), reviewed("clean")) });

test("with CI as the gate, a green licence check is no evidence", async () => {
  const pass = movableClock();
  const journey = await startJourney({ config: { ...UNATTENDED, verify: "ci" } });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "checks have not started yet");
  const status = { ...AT, sha: headOf(journey), state: "success", context: "license/cla" };
  await journey.as("write").repos.createCommitStatus(status);
  expect(await mergedAfterSettling(journey)).toEqual([]);
  pass(11 * MINUTE);
  await journey.untilStatus(issue, "no check that tests code is required, usual or named in `merge.checks`");
  expect(journey.merged).toEqual([]);
});

test("a check that the config names is waited for", async () => {
  const journey = await startJourney({
    config: { verify: "ci", merge: { when: "clean", checks: "jenkins" } },
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks: `jenkins`");
  const status = { ...AT, sha: headOf(journey), state: "success", context: "jenkins" };
  await journey.as("write").repos.createCommitStatus(status);
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("nothing merges in the gap before a job with `needs:`", async () => {
  let ci;
  const jobs = reviewAfter((sha) => (ci = startCi(journey, sha)).job("lint"));
  const journey = await startJourney({ config: { ...UNATTENDED, limits: { fix_passes: 0 } }, jobs });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks: `ci`");
  expect(await mergedAfterSettling(journey)).toEqual([]);
  for (const attempt of [1, 2]) {
    await journey.until(() => ci.attempt === attempt);
    ci.job("test", "failure");
    ci.end("failure");
  }
  await journey.untilStatus(issue, "Checks failed on");
  expect(journey.merged).toEqual([]);
});

test("a cancelled run gives way to a later green one, but not to another workflow's job of the same name", async () => {
  let other;
  const jobs = reviewAfter((sha) => {
    for (const conclusion of ["cancelled", "success"]) {
      const run = startCi(journey, sha);
      run.job("build", conclusion);
      run.end(conclusion);
    }
    (other = startCi(journey, sha, { workflow: "docs" })).job("build", null);
  });
  const journey = await startJourney({ config: UNATTENDED, jobs });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks: `build`");
  other.job("build");
  other.end();
  await journey.untilLabel(issue, "done");
  expect([journey.roles, journey.repo.runs.filter(({ attempt }) => attempt > 1)]).toEqual([
    ["code", "review"],
    [],
  ]);
});

test("after a merge, a gap in CI is waited out, and runs that a later push cancelled open no revert", async () => {
  const journey = await startJourney({ config: { ...UNATTENDED, after_merge: { checks: true } } });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for the checks on");
  const merge = journey.repo.announced.get("main");
  const first = startCi(journey, merge, { event: "push" });
  first.job("lint");
  const unrelated = startCi(journey, merge, { workflow: "greeting", event: "issues" });
  unrelated.job("greet", "failure");
  unrelated.end("failure");
  await journey.settle();
  expect(journey.status(issue)).toContain("Waiting for the checks on");

  const second = startCi(journey, commit(journey, "main", { "later.txt": "later" }), { event: "push" });
  first.job("test", "cancelled");
  first.end("cancelled");
  second.job("test");
  second.end();
  await journey.untilLabel(issue, "done");
  expect(journey.pulls).toHaveLength(1);
});

test.each([
  ["the reviewer passed over 1 acceptance criterion", { review: reviewed("clean") }],
  [
    "WorkTrain could not find out whether it weakens the tests",
    { code: { files: { "a.txt": "a" }, proof: undefined } },
  ],
])("it asks a person where %s, and shows the checklist on the pull request", async (because, jobs) => {
  const journey = await startJourney({ config: UNATTENDED, jobs });
  const issue = await journey.openIssue({ body: "## Done when\n- It works" });
  await journey.untilStatus(issue, `needs a person's approval, because ${because}`);
  const { number } = journey.pulls[0];
  await journey.until(() => journey.botComments(number).length > 0);
  expect(journey.botComments(number)).toEqual([expect.stringMatching(/⬜[^]*Conditions that are met: 15/)]);
  expect(await mergedAfterSettling(journey)).toEqual([]);

  await journey.approve(number);
  await journey.until(() => journey.botComments(number)[0].includes("was merged"));
  expect(journey.botComments(number)).toEqual([expect.not.stringContaining("⬜")]);
});

test("the real Action's review of a person's pull request notices a deleted test and a file that nobody read", async () => {
  const journey = await startJourney({
    files: { "test/a.test.js": 'test("a", () => {});\n' },
    config: { setup: [], verify: "true" },
    script: byStep({ review: inOrder(complete(verdict("clean"))) }),
  });
  const large = Array.from({ length: 5000 }, (_, line) => `export const value${line} = ${line};\n`).join("");
  const number = await openPull(journey, { files: { "test/a.test.js": null, "large.js": large } });
  await journey.label(number, "worktrain:auto-merge");
  const status = await journey.untilStatus(number, "needs a person's approval");
  expect(status).toContain("it changes what the gates check (`test/a.test.js`)");
  expect(status).toContain("the reviewer did not read `large.js`");
  expect(await mergedAfterSettling(journey)).toEqual([]);
});

const RESOLVE_FIRST = {
  "a ruleset": (journey) => addRuleset(journey, { reviews: { required_review_thread_resolution: true } }),
  "classic protection": (journey) => protectBranch(journey, { conversations: true }),
};

test.each(Object.keys(RESOLVE_FIRST))(
  "where %s wants conversations resolved, WorkTrain names the rule for a person's thread and resolves its own nit",
  async (kind) => {
    const place = { file: "change-1.txt", startLine: 1 };
    const hunks = [{ path: place.file, lines: [[1, 1]] }];
    const review = {
      ...reviewed("clean", [finding("nit", place)]),
      review: { changeId: "a", unchanged: false, hunks },
    };
    const journey = await startJourney({ jobs: { review } });
    await RESOLVE_FIRST[kind](journey);
    const issue = await journey.openIssue();
    await journey.untilStatus(issue, "needs a person's approval");
    const [{ number, pull }] = journey.pulls;
    const comments = [{ path: place.file, line: 1, body: "Why so?" }];
    await journey.as("write").pulls.createReview({ ...AT, pull_number: number, event: "APPROVE", comments });
    await journey.untilStatus(
      issue,
      "`main` requires conversations to be resolved, and 1 is not.\n\n**Next:** Resolve them",
    );
    expect(pull.reviewComments.map(({ resolvedBy }) => resolvedBy)).toEqual([undefined, undefined]);

    pull.reviewComments[1].resolvedBy = journey.world.user("write-user");
    await journey.untilLabel(issue, "done");
    expect(pull.reviewComments[0].resolvedBy.login).toBe("worktrain[bot]");
  },
);

test.each([
  [
    "the repository",
    (journey) => journey.as("admin").repos.update({ ...AT, allow_squash_merge: false }),
    "merge",
  ],
  ["a ruleset", (journey) => addRuleset(journey, { methods: ["rebase"] }), "rebase"],
])("where %s forbids a squash, an allowed method is used", async (_, forbid, method) => {
  const journey = await startJourney({ config: UNATTENDED });
  await forbid(journey);
  await journey.untilLabel(await journey.openIssue(), "done");
  const merges = journey.exchanges.filter(({ url }) => url.pathname.endsWith("/merge"));
  expect(merges.map(({ body, status }) => [body.merge_method, status])).toEqual([[method, 200]]);
});

test.each(["takes", "refuses"])(
  "a queue in classic protection is joined, where merge-async %s an App",
  async (answer) => {
    const journey = await startJourney({ config: UNATTENDED });
    await protectBranch(journey, { checks: ["WorkTrain review", "build"], queue: true });
    journey.fault = (request, next) =>
      answer === "refuses" && request.url.endsWith("/merge-async")
        ? Response.json({ message: "Resource not accessible by integration" }, { status: 403 })
        : next(request);
    const issue = await journey.openIssue();
    await journey.untilStatus(issue, "Waiting for checks");
    commit(journey, "main", { "moved.txt": "on" });
    reportCheck(journey, headOf(journey), "build");
    reportCheck(journey, (await journey.until(() => journey.checks[1])).sha, "build");
    await journey.untilLabel(issue, "done");
    expect([journey.roles, journey.exchanges.filter(({ url }) => url.pathname.endsWith("/merge"))]).toEqual([
      ["code", "review"],
      [],
    ]);
  },
);

test("a commit that was dropped from the base does not come back with a pull request", async () => {
  const journey = await startJourney({ config: UNATTENDED });
  const good = journey.repo.announced.get("main");
  commit(journey, "main", { "mistake.js": "pushed by mistake" });
  const pull = await openPull(journey);
  const ci = startCi(journey, headOf(journey));
  await journey.label(pull, "worktrain:auto-merge");
  await journey.untilStatus(pull, "Waiting for checks");

  setBranch(acting(journey), "main", good);
  ci.job("test");
  ci.end();
  await journey.untilStatus(pull, "label no longer counts, because the base branch was changed");
  expect(journey.briefs.at(-1)).toMatchObject({ role: "review", commits: { base: good } });
  expect(await mergedAfterSettling(journey)).toEqual([]);
});

test("a manual deploy that failed on the branch is neither run again nor fixed", async () => {
  let deploy;
  const jobs = reviewAfter((sha) => {
    deploy = startCi(journey, sha, { workflow: "deploy", event: "workflow_dispatch" });
    deploy.job("staging", "failure");
    deploy.end("failure");
  });
  const journey = await startJourney({ config: UNATTENDED, jobs });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([journey.roles, deploy.attempt]).toEqual([["code", "review"], 1]);
});

test("a gate that the sandbox cannot run is left to the green CI, and a person approves", async () => {
  const leftToCi = [{ command: "npm run e2e", why: "Docker is not available." }];
  const journey = await startJourney({ config: UNATTENDED, jobs: { code: { files: { a: "a" }, leftToCi } } });
  const onBase = startCi(journey, journey.repo.announced.get("main"), { event: "push" });
  onBase.job("e2e");
  onBase.end();
  const issue = await journey.openIssue();
  const status = await journey.untilStatus(issue, "`npm run e2e` cannot run in WorkTrain's sandbox");
  expect(journey.briefs[0].baseCiPassed).toBe(true);
  expect(status).toContain("Docker is not available.");
  reportCheck(journey, headOf(journey), "e2e");
  expect(await mergedAfterSettling(journey)).toEqual([]);
  await journey.approve(journey.pulls[0].number);
  await journey.untilLabel(issue, "done");
});
