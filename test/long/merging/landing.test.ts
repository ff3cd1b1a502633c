import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../../src/simulator/model/script.ts";
import { handoff, reviewed, verdict } from "../../support/artifacts.ts";
import { startJourney } from "../../support/journey.ts";
import { headOf, mergedAfterSettling, reviewedOnce, UNATTENDED } from "../../support/merging.ts";
import { commit, openPull, reportCheck } from "../../support/people.ts";

const moveBase = (journey) => commit(journey, "main", { [`moved-${journey.repo.runs.length}.txt`]: "on" });
const write = (path, content) => call("write_file", { path, content });

test("two changes that pass alone and fail together do not both land as they are", async () => {
  const rename = inOrder(write("lib.sh", "greet() { :; }\n"), complete(handoff()));
  const use = inOrder(write("uses/new.sh", "hello\n"), complete(handoff()));
  const journey = await startJourney({
    files: { "lib.sh": "hello() { :; }\n", "uses/none.sh": ":\n" },
    config: { setup: [], verify: "set -e; . ./lib.sh; for f in uses/*.sh; do . ./$f; done" },
    script: byStep({
      coding: (turn) => (turn.prompt.includes("Rename hello") ? rename : use)(turn),
      review: inOrder(complete(verdict("clean"))),
      fix: inOrder(write("uses/new.sh", "greet\n"), complete(handoff())),
    }),
  });
  const issues = [
    await journey.openIssue({ title: "Rename hello" }),
    await journey.openIssue({ title: "Say it" }),
  ];
  for (const issue of issues) await journey.untilStatus(issue, "needs a person's approval");
  const [first, second] = issues.map((issue) =>
    journey.pulls.find(({ pull }) => pull.head.ref.includes(`/${issue}-`)),
  );
  await journey.approve(first.number);
  await journey.untilLabel(issues[0], "done");
  const approved = second.pull.head.sha;
  await journey.approve(second.number);

  await journey.until(() => second.pull.head.sha !== approved);
  await journey.untilStatus(issues[1], `Approve ${second.pull.head.sha.slice(0, 7)}`);
  expect([journey.roles.slice(4), journey.file("uses/new.sh")]).toEqual([
    ["test", "fix", "review"],
    undefined,
  ]);
  await journey.approve(second.number);
  await journey.untilLabel(issues[1], "done");
  expect(journey.file("uses/new.sh")).toBe("greet\n");
});

test("each of several merges is tested on the tree that it lands as", async () => {
  const tested = [];
  const code = ({ brief }) => ({
    files: { [`${brief.job}.txt`]: "x" },
    tamper: ({ gates }) => tested.push(gates.tree),
  });
  const journey = await startJourney({ jobs: { code, test: { passes: (tree) => tested.push(tree) > 0 } } });
  const issues = [await journey.openIssue(), await journey.openIssue(), await journey.openIssue()];
  for (const issue of issues) await journey.untilStatus(issue, "needs a person's approval");
  await Promise.all(journey.pulls.map(({ number }) => journey.approve(number)));
  for (const issue of issues) await journey.untilLabel(issue, "done");
  const landed = journey.merged.map(({ pull }) => journey.repo.git.commit(pull.merge.sha).tree);
  expect(tested).toEqual(expect.arrayContaining(landed));
  expect(journey.roles.filter((role) => role === "test")).toHaveLength(2);
});

test("a person's pull request is tested with its base, with no push, no money and no second order", async () => {
  const jobs = { test: [{ passes: () => false }, {}] };
  const journey = await startJourney({ config: { budget: { issue_usd: 0.1 } }, jobs });
  const number = await openPull(journey);
  await journey.untilStatus(number, "The check has passed");
  const [head, base] = [headOf(journey), moveBase(journey)];
  await journey.comment(number, "/worktrain merge");
  await journey.untilStatus(
    number,
    `The gates fail on ${head.slice(0, 7)} merged with \`main\` at ${base.slice(0, 7)}`,
  );
  expect(await mergedAfterSettling(journey)).toEqual([]);

  await journey.comment(number, "/worktrain retry");
  await journey.until(() => journey.merged.length === 1);
  expect([journey.roles, headOf(journey)]).toEqual([["review", "test", "test"], head]);
  expect(journey.briefs[1]).toMatchObject({ commits: { head, base }, limits: { usd: 0 } });
});

test("a base that keeps moving gets five tests and then a person, whose retry allows one more", async () => {
  const review = () => (moveBase(journey), reviewed("clean"));
  const outrun = ({ count }) => (count < 5 && moveBase(journey), {});
  const journey = await startJourney({ config: UNATTENDED, jobs: { review, test: outrun } });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "5 tests of this commit, which is its limit");
  expect([journey.roles.slice(2), journey.merged]).toEqual([Array(5).fill("test"), []]);
  await journey.comment(issue, "/worktrain retry");
  await journey.untilLabel(issue, "done");
});

test("a base that fails its own gates buys no fix, and the merge follows when it is mended", async () => {
  const review = () => (moveBase(journey), reviewed("clean"));
  const proof = {
    before: [{ command: "npm test", passed: false }],
    redGreen: "no test",
    tests: [],
    weakened: [],
  };
  const journey = await startJourney({
    config: UNATTENDED,
    jobs: { review, test: [{ passes: () => false, proof }, {}] },
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "They fail on the base alone too");
  moveBase(journey);
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review", "test", "test"]);
});

test("`merge.retest: false` merges on the gates that have run", async () => {
  const review = () => (moveBase(journey), reviewed("clean"));
  const journey = await startJourney({
    config: { merge: { when: "clean", retest: false } },
    jobs: { review },
  });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("with CI as the gate, WorkTrain's own branch is updated so that CI tests what lands", async () => {
  const config = { verify: "ci", merge: { when: "clean", checks: ["build"] } };
  const journey = await startJourney({ config, jobs: { review: reviewedOnce } });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  const [first, base] = [headOf(journey), moveBase(journey)];
  reportCheck(journey, first, "build");
  await journey.until(() => headOf(journey) !== first);
  expect(await mergedAfterSettling(journey)).toEqual([]);
  expect(journey.repo.git.isAncestor(base, headOf(journey))).toBe(true);
  reportCheck(journey, headOf(journey), "build");
  await journey.untilLabel(issue, "done");
});
