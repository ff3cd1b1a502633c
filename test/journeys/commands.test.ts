import { expect, test } from "vitest";
import { finding, reviewed } from "../support/artifacts.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { AT, startJourney } from "../support/journey.ts";
import { commit, openPull } from "../support/people.ts";

const clean = { merge: { when: "clean" } };
const untilReply = (journey, number, text) =>
  journey.until(() => journey.botComments(number).find((body) => body.includes(text)));

test("each command gets a reaction and an answer, once, and quoted ones get neither", async () => {
  const journey = await startJourney();
  const issue = await journey.openIssue({ labels: [] });
  const ids = [
    await journey.comment(issue, "> /worktrain help\n\n```\n/worktrain help\n```"),
    await journey.comment(issue, "/worktrain reveiw"),
    await journey.comment(issue, "Thanks.\r\n/WorkTrain help"),
    await journey.comment(issue, "/worktrain ask where is it?", "triage"),
    await journey.comment(issue, "/worktrain status"),
  ];
  await untilReply(journey, issue, "not started");
  await journey.settle();

  const reactions = async (comment_id) =>
    (await journey.as("read").reactions.listForIssueComment({ ...AT, comment_id })).data.map(
      ({ content }) => content,
    );
  expect(await Promise.all(ids.map(reactions))).toEqual([[], ["confused"], ["eyes"], ["-1"], ["eyes"]]);
  expect(journey.botComments(issue)).toHaveLength(4);
  expect(journey.botComments(issue).join()).toMatch(/Did you mean `\/worktrain review`/);
  expect([journey.repo.runs, journey.labels(issue)]).toEqual([[], []]);
});

test("a question is answered with references, even when its webhook is lost", async () => {
  const journey = await startJourney();
  journey.dropWebhooks = true;
  const issue = await journey.openIssue({ labels: [] });
  await journey.comment(issue, "/worktrain ask where is it?");
  expect(await untilReply(journey, issue, "It is in the README")).toMatch(/blob\/[0-9a-f]{40}\/README.md#L1/);
  expect(journey.briefs).toMatchObject([
    { workflows: ["investigate"], context: [{}, { title: "Question", text: "where is it?" }] },
  ]);
  expect([journey.labels(issue), journey.pulls]).toEqual([[], []]);
});

test("an override opens the check for one commit, records who and why, and is remembered", async () => {
  const journey = await startJourney({ jobs: { review: reviewed("blocking", [finding("major")]) } });
  const number = await openPull(journey);
  await journey.untilStatus(number, "The review is blocking");
  await journey.comment(number, "/worktrain merge");
  await untilReply(journey, number, "override <reason>` first");
  await journey.comment(number, "/worktrain override the caller checks that");
  await journey.untilStatus(number, "The check has passed");
  expect(journey.checks[1]).toMatchObject({
    conclusion: "success",
    output: { summary: "write-user passed this commit: the caller checks that" },
  });

  commit(journey, "topic", { "more.txt": "more" });
  await journey.untilStatus(number, "The review is blocking");
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual(["failure", "success", "failure"]);
  expect(journey.briefs[1].lessons).toMatchObject([
    { text: expect.stringContaining("dismissed it: the caller checks that") },
  ]);
  expect(journey.merged).toEqual([]);
});

test("merge, from a review comment, merges a person's pull request and leaves their branch", async () => {
  const journey = await startJourney();
  const number = await openPull(journey);
  await journey.untilStatus(number, "The check has passed");
  const commit_id = journey.checks[0].sha;
  await journey.as("write").pulls.createReviewComment({
    ...AT,
    pull_number: number,
    commit_id,
    path: "topic.txt",
    line: 1,
    body: "/worktrain merge",
  });
  await journey.untilStatus(number, "was merged");
  expect([journey.file("topic.txt"), journey.repo.announced.has("topic")]).toEqual(["A change\n", true]);
});

test("cancel stops the job, and retry goes on with the answer that was given meanwhile", async () => {
  const journey = await startJourney({
    config: clean,
    jobs: { code: [untilCancelled, { files: { "a.txt": "a" } }] },
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "coding");
  await journey.comment(issue, "/worktrain cancel");
  await journey.untilStatus(issue, "Cancelled by write-user");
  await journey.settle();
  expect([journey.roles, journey.labels(issue)]).toEqual([["code"], ["worktrain:ready"]]);

  await journey.comment(issue, "Make it blue.\n/worktrain retry");
  await journey.untilLabel(issue, "done");
  expect(journey.briefs[1].context[0].text).toContain("Make it blue.");
});

test("a maintainer's request for changes starts a fix with their comments, and holds the merge until they approve", async () => {
  const journey = await startJourney();
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "needs a person's approval");
  const pull_number = journey.pulls[0].number;
  await expect
    .poll(async () => (await journey.as("read").pulls.get({ ...AT, pull_number })).data.requested_reviewers)
    .toMatchObject([{ login: "write-user" }]);

  const changes = { ...AT, pull_number, event: "REQUEST_CHANGES" };
  await journey.as("read").pulls.createReview({ ...changes, body: "From a reader" });
  await journey.as("admin").pulls.createReview({
    ...changes,
    body: "Not like this",
    comments: [{ path: "change-1.txt", line: 1, body: "Rename it" }],
  });
  await journey.untilStatus(issue, "requested changes");
  expect(journey.roles).toEqual(["code", "review", "fix", "review"]);
  expect(journey.briefs[2].context.find(({ title }) => title === "Instruction").text).toMatch(
    /Not like this\n\nchange-1.txt:1: Rename it/,
  );

  await journey.approve(pull_number, "admin");
  await journey.untilLabel(issue, "done");
});

test("a change to a protected path is pushed only when approved, and then still needs a person to merge", async () => {
  const journey = await startJourney({
    config: { ...clean, protected_paths: ["infra"] },
    jobs: { code: { files: { "infra/a.tf": "a" } } },
  });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  expect(journey.pulls).toEqual([]);
  await journey.comment(issue, "/worktrain approve");
  await journey.untilStatus(issue, "because it touches protected paths");
  await journey.comment(journey.pulls[0].number, "/worktrain merge");
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review"]);
});

test("what a stranger writes into the issue after it was labelled is never used", async () => {
  const stopped = { stop: { cause: "signal", detail: "Which?" } };
  const journey = await startJourney({ jobs: { code: stopped } });
  const edit = (issue_number) => journey.as("read").issues.update({ ...AT, issue_number, body: "Swapped" });
  const early = await journey.openIssue({ body: "Original" }, "read");
  await journey.label(early);
  await journey.untilLabel(early, "blocked");
  await edit(early);
  await journey.as("write").issues.update({ ...AT, issue_number: early, body: "Swapped, and tidied" });
  await journey.comment(early, "/worktrain retry");
  await journey.until(() => journey.briefs.length === 2);

  await journey.stage.app.stop();
  const unseen = await journey.openIssue({ body: "Original" }, "read");
  await journey.label(unseen);
  await edit(unseen);
  await journey.restartApp();
  await journey.untilStatus(unseen, "edited the issue after it was labelled");
  expect(journey.briefs.map(({ context }) => context[0].text)).toEqual(
    Array(2).fill("#1: Add a widget\n\nOriginal"),
  );
});

test.each(["merge", "override It is fine"])(
  "/worktrain %s does not pass to a commit that is pushed just after it",
  async (command) => {
    const journey = await startJourney({
      jobs: { review: [reviewed("clean"), reviewed("blocking", [finding("major")])] },
    });
    const number = await openPull(journey);
    await journey.untilStatus(number, "The check has passed");
    await journey.stage.app.stop();
    await journey.comment(number, `/worktrain ${command}`);
    commit(journey, "topic", { "unseen.txt": "Nobody has read this.\n" });
    await journey.restartApp();

    await journey.untilStatus(number, "The review is blocking");
    expect(journey.botComments(number).join()).toContain("Give the command again");
    expect([journey.checks.at(-1).conclusion, journey.merged]).toEqual(["failure", []]);
  },
);

test("a label that came during the work does not undo a later cancel", async () => {
  const journey = await startJourney({ jobs: { code: untilCancelled } });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "in-progress");
  await journey.label(issue, "worktrain");
  await journey.comment(issue, "/worktrain cancel");
  await journey.untilStatus(issue, "Cancelled by write-user");
  await journey.settle();
  expect(journey.roles).toEqual(["code"]);
});

test("a priority label moves an issue that is queued already, if a writer applied it", async () => {
  const journey = await startJourney({
    config: { limits: { concurrency: 1 } },
    jobs: { code: untilCancelled },
  });
  for (const text of ["An agent is working", "Number 1 in the queue", "Number 2 in the queue"])
    await journey.untilStatus(await journey.openIssue(), text);
  await journey.label(2, "worktrain:priority:critical", "triage");
  await journey.label(3, "worktrain:priority:high");
  await journey.untilStatus(3, "Number 1 in the queue");
  await journey.untilStatus(2, "Number 2 in the queue");
  await journey.comment(1, "/worktrain cancel");
  await journey.untilStatus(3, "An agent is working");
  expect(journey.briefs.map(({ job }) => job[0])).toEqual(["1", "3"]);
});

test("a command that a pull request answered by itself is not obeyed again when its issue goes on", async () => {
  const journey = await startJourney();
  // GitHub opens the pull request, but the App does not hear of it before the work is cancelled.
  let opened = false;
  journey.fault = async (request, next) => {
    const response = await next(request);
    if (!new URL(request.url).pathname.endsWith("/pulls")) return response;
    opened ||= request.method === "POST";
    return opened ? Response.json({ message: "Bad Gateway" }, { status: 502 }) : response;
  };
  const issue = await journey.openIssue();
  const pull = issue + 1;
  await journey.until(() => opened);
  await journey.comment(issue, "/worktrain cancel");
  await journey.untilStatus(issue, "Cancelled by write-user");
  journey.fault = (request, next) => next(request);
  const id = await journey.comment(pull, "/worktrain help");
  await untilReply(journey, pull, "/worktrain override");

  await journey.label(issue, "worktrain");
  await journey.untilStatus(issue, "clean, 0 findings");
  await journey.settle();
  const reactions = journey.exchanges.filter(({ url }) => url.pathname.endsWith(`/${id}/reactions`));
  expect(reactions).toHaveLength(1);
});
