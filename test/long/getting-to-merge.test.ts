import { expect, test } from "vitest";
import { updateCheck } from "../../src/simulator/checks.ts";
import { finding, reviewed } from "../support/artifacts.ts";
import { AT, startJourney } from "../support/journey.ts";
import { deploying, testing } from "../support/own-workflows.ts";
import { addRuleset, commit, openPull, reportCheck } from "../support/people.ts";

const config = { merge: { when: "clean" } };
const head = (journey) => journey.pulls.at(-1).pull.head.sha;
const ciRuns = (journey) => journey.repo.runs.filter(({ event }) => event === "pull_request");

test("a required check that has not reported is waited for, and so is an approval that the rules require", async () => {
  const journey = await startJourney({ config });
  await addRuleset(journey, { checks: ["build", "WorkTrain review"], approvals: 1 });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks: `build`");
  reportCheck(journey, head(journey), "build");
  await journey.untilStatus(issue, "`main` requires 1 approving review, and it has 0");
  await journey.approve(journey.pulls[0].number);
  await journey.untilLabel(issue, "done");
  expect(journey.exchanges.filter(({ method, status }) => method === "PUT" && status !== 200)).toEqual([]);
});

test("no checks yet is not a pass where the last pull request had some", async () => {
  const journey = await startJourney({ config: { ...config, review: { pull_requests: "own" } } });
  const earlier = await openPull(journey);
  reportCheck(journey, head(journey), "build");
  await journey.as("write").pulls.merge({ ...AT, pull_number: earlier });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "checks have not started yet");
  await journey.as("write").repos.createCommitStatus({ ...AT, sha: head(journey), state: "success" });
  await journey.settle();
  expect(journey.merged).toHaveLength(1);
  reportCheck(journey, head(journey), "build");
  await journey.untilLabel(issue, "done");
  expect(journey.merged).toHaveLength(2);
});

test("a flaky CI job is run once more, and no agent is sent after it", async () => {
  const journey = await startJourney({
    config: { ...config, verify: "ci" },
    ci: true,
    files: testing("test $GITHUB_RUN_ATTEMPT != 1"),
  });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([journey.roles, ciRuns(journey).map(({ attempt }) => attempt)]).toEqual([["code", "review"], [2]]);
});

test("a CI failure that stays goes to a fix job with its log", async () => {
  const files = testing("test -f fix.txt || { echo expected 42, got 41; exit 1; }");
  const journey = await startJourney({ config: { ...config, verify: "ci" }, ci: true, files });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([journey.roles, ciRuns(journey).map(({ attempt }) => attempt)]).toEqual([
    ["code", "review", "fix", "review"],
    [2, 1],
  ]);
  expect(journey.briefs[2].context.find(({ title }) => title === "Failing CI log").text).toMatch(
    /^expected 42, got 41$/m,
  );
});

test.each(["before", "after"])(
  "a failure that the base got %s the branch began is not chased, and the work goes on when it is mended",
  async (when) => {
    const breakBase = () =>
      reportCheck(journey, commit(journey, "main", { "broken.txt": "yes" }), "build", "failure");
    const review = ({ brief, count }) => {
      if (when === "after" && count === 0) breakBase();
      reportCheck(journey, brief.commits.head, "build", count === 0 ? "failure" : "success");
      return reviewed("clean");
    };
    const journey = await startJourney({ config, jobs: { review } });
    if (when === "before") breakBase();
    const issue = await journey.openIssue();
    await journey.untilStatus(issue, "fail on the base branch too");
    expect(journey.roles).toEqual(["code", "review"]);

    reportCheck(journey, commit(journey, "main", { "mended.txt": "yes" }), "build");
    await journey.untilLabel(issue, "done");
    expect(journey.roles).toEqual(["code", "review", "review"]);
  },
);

test("a conflict goes to a job that merges the base, and is then reviewed again", async () => {
  const code = () => (
    commit(journey, "main", { "a.txt": "theirs", ".github/x.md": "theirs" }),
    { files: { "a.txt": "ours" } }
  );
  const journey = await startJourney({ config, jobs: { code, fix: { files: { "a.txt": "both" } } } });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([journey.roles, journey.briefs[2].mergeBase, journey.file("a.txt")]).toEqual([
    ["code", "review", "fix", "review"],
    true,
    "both",
  ]);
  expect(journey.repo.git.commit(head(journey)).parents).toHaveLength(2);
});

test("when a person pushes during a fix, their commit stays and the fix is made again on top", async () => {
  const overtaken = () => (
    commit(journey, journey.pulls[0].pull.head.ref, { "mine.txt": "mine" }),
    { files: { "stale.txt": "stale" } }
  );
  const journey = await startJourney({
    config,
    jobs: {
      review: [reviewed("minor", [finding("minor")]), reviewed("clean")],
      fix: [overtaken, { files: { "fresh.txt": "fresh" } }],
    },
  });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect(["mine.txt", "fresh.txt", "stale.txt"].map((path) => journey.file(path))).toEqual([
    "mine",
    "fresh",
    undefined,
  ]);
});

test("a branch name that is someone else's is left alone", async () => {
  const journey = await startJourney({ config });
  const theirs = commit(journey, "worktrain/1-add-a-widget", { "theirs.txt": "theirs" });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([journey.pulls[0].pull.head.ref, journey.repo.announced.get("worktrain/1-add-a-widget")]).toEqual([
    "worktrain/1-add-a-widget-2",
    theirs,
  ]);
});

test("a merge that answers 502 after it took effect is not sent again", async () => {
  const journey = await startJourney({ config });
  journey.fault = async (request, next) => {
    const response = await next(request);
    return request.url.endsWith("/merge") ? new Response("Bad gateway", { status: 502 }) : response;
  };
  await journey.untilLabel(await journey.openIssue(), "done");
  expect(journey.exchanges.filter(({ method }) => method === "PUT")).toHaveLength(1);
});

test("a write that GitHub refuses goes to a person with GitHub's reason", async () => {
  const journey = await startJourney({ config });
  journey.fault = (request, next) =>
    request.url.endsWith("/merge")
      ? Response.json({ message: "Merging is not for Apps here" }, { status: 403 })
      : next(request);
  const issue = await journey.openIssue();
  expect(await journey.untilStatus(issue, "blocked")).toContain("Merging is not for Apps here");
  journey.fault = (request, next) => next(request);
  await journey.comment(issue, "/worktrain retry");
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("in a merge queue, the group gets the check, and only the merge itself ends the work", async () => {
  const journey = await startJourney({ config });
  await addRuleset(journey, { checks: ["WorkTrain review", "build"], queue: true });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "Waiting for checks");
  reportCheck(journey, head(journey), "build");
  const failing = await journey.until(() => journey.checks[1]);
  expect([failing.conclusion, journey.merged, journey.issue(issue).state]).toEqual(["success", [], "open"]);

  reportCheck(journey, failing.sha, "build", "failure");
  await journey.untilStatus(issue, "merge queue dropped");
  commit(journey, "main", { "moved.txt": "on" });
  await journey.comment(issue, "/worktrain retry");
  reportCheck(journey, (await journey.until(() => journey.checks[2])).sha, "build");
  await journey.untilLabel(issue, "done");
});

test("merges take turns, and a failure after one holds the rest and opens a revert", async () => {
  const journey = await startJourney({ config: { ...config, after_merge: { checks: true } } });
  const first = await journey.openIssue();
  await journey.untilStatus(first, "Waiting for the checks on");
  const check = reportCheck(journey, journey.repo.announced.get("main"), "smoke", null);
  const second = await journey.openIssue();
  await journey.untilStatus(second, "#1 merges first");
  const dependant = await journey.openIssue({ body: `## WorkTrain\ndepends_on: #${first}` });

  updateCheck(journey, check, { conclusion: "failure" });
  await journey.untilStatus(second, "Merges are held");
  await journey.until(() =>
    journey.botComments(first).some((body) => /@write-user[^]*`smoke` failed/.test(body)),
  );
  const revert = journey.pulls.find(({ title }) => title.startsWith("Revert"));
  await journey.comment(first, "/worktrain ask Why?");
  await journey.until(() => journey.botComments(first).join().includes("Ask on another issue"));
  expect(journey.merged).toHaveLength(1);

  await journey.as("write").pulls.merge({ ...AT, pull_number: revert.number });
  await journey.untilStatus(second, "Waiting for the checks on");
  expect([journey.file("change-1.txt"), journey.file(`change-${second}.txt`)]).toEqual([
    undefined,
    expect.any(String),
  ]);
  expect(journey.labels(first)).not.toContain("worktrain:done");
  expect([journey.issue(first).state, journey.status(dependant)]).toEqual([
    "open",
    expect.stringContaining("Waiting for #1."),
  ]);
});

test.each([
  ["true", "done"],
  ["false", "blocked"],
])("a deploy workflow that runs `%s` leaves the issue %s", async (run, label) => {
  const journey = await startJourney({
    config: { ...config, after_merge: { deploy: "deploy.yml" } },
    files: deploying(run),
  });
  await journey.untilLabel(await journey.openIssue(), label);
  expect(journey.repo.runs.filter(({ path }) => path.endsWith("deploy.yml"))).toHaveLength(1);
  expect(journey.pulls).toHaveLength(label === "done" ? 1 : 2);
});

test.each(["rebase", "squash"])("a revert undoes all of a %s and nothing before it", async (merge_method) => {
  const review = [reviewed("minor", [finding("minor")]), reviewed("clean")];
  const journey = await startJourney({
    config: { merge: { method: "rebase" }, after_merge: { checks: true } },
    jobs: { review },
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  commit(journey, "main", { "other.txt": "Someone else's" });
  const { data } = await journey.as("write").pulls.merge({ ...AT, pull_number: 2, merge_method });
  reportCheck(journey, data.sha, "smoke", "failure");
  const { pull } = await journey.until(() => journey.pulls[1]);
  const kept = ["change-1.txt", "fix.txt", "other.txt"].filter((path) => journey.file(path, pull.head.sha));
  expect(kept).toEqual(["other.txt"]);
});

test("a job that follows a push waits until the pull request shows it", async () => {
  const fix = [
    { files: { "half.txt": "done" }, stop: { cause: "gates", detail: "" } },
    { files: { "rest.txt": "done" } },
  ];
  const journey = await startJourney({
    config,
    jobs: { review: [reviewed("minor", [finding("minor")]), reviewed("clean")], fix },
  });
  let staleReads = 0;
  journey.fault = async (request, next) => {
    const mayBeStale = staleReads === 0 && request.url.endsWith("/pulls/2");
    if (!mayBeStale || !journey.file("half.txt", head(journey))) return next(request);
    staleReads++;
    request.headers.delete("if-none-match");
    const pull = await (await next(request)).json();
    return Response.json({ ...pull, head: { ...pull.head, sha: journey.briefs.at(-1).commits.head } });
  };
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([staleReads > 0, journey.roles]).toEqual([true, ["code", "review", "fix", "fix", "review"]]);
});
