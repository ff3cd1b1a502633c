import { expect, test } from "vitest";
import { finding, reviewed } from "../support/artifacts.ts";
import { AT, startJourney } from "../support/journey.ts";

const config = { merge: { when: "clean" } };

test("a minor verdict is fixed and reviewed again, and the merge waits for an approval of that commit", async () => {
  const journey = await startJourney({
    jobs: { review: [reviewed("minor", [finding("minor")]), reviewed("clean")] },
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  const [{ number, pull, body }] = journey.pulls;

  expect(journey.roles).toEqual(["code", "review", "fix", "review"]);
  expect(JSON.stringify(journey.briefs[2].context)).toContain("A minor problem");
  expect(pull.head.ref).toBe("worktrain/1-add-a-widget");
  expect(body).toMatch(/Closes #1\. Made by WorkTrain in job `1-1-/);
  expect(pull.reviews.map((review) => review.body)).toEqual([
    expect.stringContaining("review: minor"),
    expect.stringContaining("review: clean"),
  ]);
  await journey.until(() => journey.botComments(issue).some((comment) => comment.includes("@write-user")));

  await journey.approve(number, "read");
  await journey
    .as("write")
    .pulls.createReview({ ...AT, pull_number: number, event: "APPROVE", commit_id: journey.checks[0].sha });
  await journey.settle();
  expect(journey.merged).toEqual([]);

  await journey.approve(number);
  await journey.untilLabel(issue, "done");
  await journey.until(() => !journey.labels(issue).includes("worktrain:in-progress"));
  expect(
    journey.exchanges.filter(({ url }) => url.pathname.endsWith("/merge")).map(({ body }) => body.sha),
  ).toEqual([journey.checks[1].sha]);
  expect(journey.issue(issue).state).toBe("closed");
  expect(journey.botComments(issue)).toHaveLength(2);
  expect([...journey.repo.announced.keys()]).toEqual(["main"]);
});

test.each([
  [
    "a blocking verdict",
    { review: reviewed("blocking", [finding("major")]) },
    "The review is blocking",
    ["failure"],
  ],
  [
    "a major finding under a clean verdict",
    { review: reviewed("clean", [finding("major")]) },
    "The review is blocking",
    ["failure"],
  ],
  [
    "a review that leaves nothing, twice",
    { review: { vanish: true } },
    "gave no verdict",
    ["action_required", "action_required"],
  ],
  [
    "a review with notes but no verdict",
    { review: { notes: "Looks fine to me" } },
    "Looks fine to me",
    ["action_required", "action_required"],
  ],
  [
    "the same findings twice",
    { review: reviewed("minor", [finding("minor")]) },
    "same things twice",
    ["success", "success"],
  ],
  ["a refusal", { code: { stop: { cause: "refusal", detail: "No." } } }, "the model refused", []],
  ["no change", { code: { files: {} } }, "changed nothing", []],
  [
    "a protected path",
    { code: { files: { ".github/workflows/ci.yml": "on: push" } } },
    "protected paths",
    [],
  ],
  [
    "files that are not the tested tree",
    { code: { files: { a: "a", b: "b" }, tamper: (r) => r.change.files.pop() } },
    "not the tree that was tested",
    [],
  ],
])("%s stops as blocked, with the reason", async (_name, jobs, reason, conclusions) => {
  const journey = await startJourney({ config, jobs });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");

  expect(journey.status(issue)).toContain(reason);
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual(conclusions);
  expect(journey.merged).toEqual([]);
  expect(journey.issue(issue).state).toBe("open");
  if (conclusions.length === 0) expect([...journey.repo.announced.keys()]).toEqual(["main"]);
});

test("fix passes are capped", async () => {
  const review = ({ count }) => reviewed("minor", [finding("minor", { summary: `Problem ${count}` })]);
  const journey = await startJourney({ config: { ...config, limits: { fix_passes: 2 } }, jobs: { review } });
  expect(await journey.untilStatus(await journey.openIssue(), "blocked")).toContain("after 2 fix passes");
  expect(journey.roles).toEqual(["code", "review", "fix", "review", "fix", "review"]);
});

test("failed attempts move up the models and end on a draft, from which the work can go on", async () => {
  const failing = ({ count }) => ({
    files: { "work.txt": `try ${count}` },
    stop: { cause: "gates", detail: "1 failing" },
  });
  const journey = await startJourney({
    config: { ...config, limits: { attempts: 3 } },
    jobs: { code: [failing, failing, failing, { files: { "done.txt": "done" } }] },
  });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  expect(journey.briefs.map(({ models }) => models.code)).toEqual([
    "claude-sonnet-5-5",
    "claude-sonnet-5-5",
    "claude-opus-5-5",
  ]);
  expect(journey.pulls.map(({ pull }) => pull.draft)).toEqual([true]);

  await journey.unlabel(issue);
  await journey.label(issue);
  await journey.untilLabel(issue, "done");
  expect([journey.file("work.txt"), journey.file("done.txt")]).toEqual(["try 2", "done"]);
  expect(journey.pulls).toHaveLength(1);
  expect(journey.repo.git.commit("main").message).not.toMatch(/skip|Unfinished/);
});

test("only a label from someone with write access starts work, and only their comments reach the agent", async () => {
  const journey = await startJourney({ config });
  const issue = await journey.openIssue({ body: "Seen <!-- hidden --> text" }, "read");
  await journey.comment(issue, "From a stranger", "read");
  await journey.comment(issue, "From a maintainer");
  await journey.label(issue, "worktrain:ready", "triage");
  expect(await journey.untilStatus(issue, "no write access")).toContain("triage-user");
  expect(journey.repo.runs).toEqual([]);

  await journey.unlabel(issue);
  await journey.label(issue, "WorkTrain:Maturity:Ready");
  await journey.untilLabel(issue, "done");
  const task = journey.briefs[0].context[0].text;
  expect(task).toContain("From a maintainer");
  expect(task).not.toMatch(/stranger|hidden/);
});

test("the bare label asks for a maturity label, and runs nothing until one comes", async () => {
  const journey = await startJourney({ config });
  const issue = await journey.openIssue({ labels: ["worktrain"] });
  await journey.untilLabel(issue, "needs-labels");
  expect(journey.repo.runs).toEqual([]);
  await journey.label(issue);
  await journey.untilLabel(issue, "done");
  expect(journey.labels(issue)).not.toContain("worktrain:needs-labels");
});

test("auto-merge counts only when a writer applied it", async () => {
  const journey = await startJourney();
  const issue = await journey.openIssue();
  await journey.label(issue, "worktrain:auto-merge", "triage");
  await journey.untilStatus(issue, "needs a person's approval");
  await journey.unlabel(issue, "worktrain:auto-merge");
  await journey.label(issue, "worktrain:auto-merge");
  await journey.untilLabel(issue, "done");
  expect(journey.merged).toHaveLength(1);
});

test("a broken config is reported with its line, and the work goes on once it is mended", async () => {
  const journey = await startJourney({ config: "verify: [npm test]\nmerge:\n  wen: clean\n" });
  const issue = await journey.openIssue();
  expect(await journey.untilStatus(issue, "cannot be used")).toContain(
    "line 3: unknown key `wen`. Did you mean `when`?",
  );
  expect(journey.repo.runs).toEqual([]);
  await journey.push("main", { ".github/worktrain.yml": "merge: { when: clean }" });
  await journey.untilLabel(issue, "done");
});

test("the config may be named worktrain.yaml", async () => {
  const journey = await startJourney({ files: { ".github/worktrain.yaml": "verify: make check\n" } });
  await journey.untilLabel(await journey.openIssue(), "in-progress");
  expect(journey.briefs[0].verify).toEqual(["make check"]);
});

test("a missing runner workflow is named on the issue", async () => {
  const journey = await startJourney();
  await journey.push("main", { ".github/workflows/worktrain.yml": null });
  expect(await journey.untilStatus(await journey.openIssue(), "blocked")).toContain(
    ".github/workflows/worktrain.yml on main",
  );
});

test("with another base branch, the pull request goes there and the issue is still closed", async () => {
  const journey = await startJourney({
    config: { base_branch: "next", merge: { when: "clean", method: "merge" } },
  });
  await journey.push("next", { "next.txt": "next" });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "done");
  expect([journey.file("change-1.txt", "next"), journey.file("change-1.txt")]).toEqual([
    expect.any(String),
    undefined,
  ]);
  expect(journey.issue(issue).state).toBe("closed");
});

test("with every webhook dropped, the sweep alone finishes the journey", async () => {
  const journey = await startJourney({ config });
  journey.dropWebhooks = true;
  await journey.untilLabel(await journey.openIssue(), "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("no more jobs run at once than limits.concurrency allows, and priority goes first", async () => {
  const journey = await startJourney({ config: { ...config, limits: { concurrency: 1 } } });
  journey.stage.github.runners.resize(0);
  const first = await journey.openIssue();
  await journey.untilStatus(first, "coding");
  const low = await journey.openIssue({ labels: ["worktrain:priority:low", "worktrain:ready"] });
  const high = await journey.openIssue({ labels: ["worktrain:priority:high", "worktrain:ready"] });
  await journey.untilStatus(high, "Number 1 in the queue");
  expect(journey.repo.runs).toHaveLength(1);

  journey.stage.github.runners.resize(20);
  await journey.untilLabel(low, "done");
  expect(journey.briefs.filter(({ role }) => role === "code").map(({ job }) => parseInt(job))).toEqual([
    first,
    high,
    low,
  ]);
});

test("a label applied anew during the work starts no second round, and one applied after the merge does", async () => {
  const journey = await startJourney();
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  const { number } = journey.pulls[0];
  await journey.comment(number, "/worktrain help");
  const answers = () => journey.botComments(number).filter((body) => body.includes("| Command |"));
  await journey.until(() => answers().length === 1);

  await journey.stage.app.stop();
  await journey.unlabel(issue);
  await journey.label(issue);
  const labelledAt = journey.world.time();
  await journey.until(() => journey.world.time() > labelledAt);
  await journey.approve(number);
  await journey.restartApp();
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review"]);

  await journey.as("write").issues.update({ ...AT, issue_number: issue, state: "open" });
  await journey.unlabel(issue);
  await journey.label(issue);
  await journey.until(() => journey.pulls.length === 2);
  await journey.settle();
  expect(answers()).toHaveLength(1);
});
