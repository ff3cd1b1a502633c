import { findBreakingChanges } from "graphql";
import { expect, test } from "vitest";
import { followLine } from "../../src/simulator/diff.ts";
import { schema } from "../../src/simulator/graphql/schema.ts";
import { click, commit, openPull } from "../support/people.ts";
import { graphqlSchema } from "../support/schemas.ts";
import { AT, names, startSite, statusOf } from "../support/site.ts";

const PULL = { ...AT, pull_number: 1 };
const text = (edits = {}) =>
  Array.from({ length: 30 }, (_, index) => `${edits[index + 1] ?? index + 1}\n`).join("");
const EDITS = { 5: "five", 25: "twenty-five" };
const THREADS = `{ repository(owner: "acme", name: "widgets") { pullRequest(number: 1) { reviewThreads(first: 10) {
  nodes { id isResolved isOutdated line comments(first: 10) { nodes { body author { login } } } } } } } }`;

/** A pull request with two hunks: lines 2 to 8, and 22 to 28. */
async function siteWithPull() {
  const site = await startSite({ "a.txt": text(), "old.txt": text({ 1: "moved" }) });
  await openPull(site, {
    files: { "a.txt": text(EDITS), "old.txt": null, "new.txt": text({ 1: "moved" }), "b.bin": "\0" },
  });
  return site;
}

const review = (client, ...comments) =>
  client.pulls.createReview({
    ...PULL,
    event: "COMMENT",
    body: "Notes",
    comments: comments.map((place) => ({ path: "a.txt", body: "Hm", ...place })),
  });

test("one misplaced comment loses the whole review", async () => {
  const site = await siteWithPull();
  const misplaced = [
    { line: 9 },
    { start_line: 5, line: 25 },
    { start_line: 5, line: 5 },
    { start_line: 6, line: 4 },
    { path: "absent", line: 1 },
    { path: "b.bin", line: 1 },
    { subject_type: "file" },
  ];
  for (const place of misplaced)
    expect([place, await statusOf(review(site.app, { line: 5 }, place))]).toEqual([place, 422]);
  expect(site.repo.issues[0].pull).toMatchObject({ reviews: [], reviewComments: [] });

  const { data } = await review(site.app, { start_line: 2, line: 8 }, { line: 25, side: "LEFT" });
  const { data: comments } = await site.app.pulls.listCommentsForReview({ ...PULL, review_id: data.id });
  expect(comments).toMatchObject([
    { start_line: 2, line: 8, side: "RIGHT" },
    { line: 25, side: "LEFT" },
  ]);
  expect(comments[1].diff_hunk).toMatch(/^@@ -22,7 .*\n-25$/s);
});

test("a thread takes replies and reactions, follows its line, and is resolved", async () => {
  const site = await siteWithPull();
  const writer = site.as("write");
  await review(site.app, { line: 5 }, { line: 25 });
  const comment_id = (await writer.pulls.listReviewComments(PULL)).data[0].id;
  const reply = await writer.pulls.createReplyForReviewComment({ ...PULL, comment_id, body: "Done" });
  const react = () =>
    statusOf(
      site.app.reactions.createForPullRequestReviewComment({
        ...AT,
        comment_id: reply.data.id,
        content: "eyes",
      }),
    );
  expect([await react(), await react()]).toEqual([201, 200]);
  const newest = await writer.pulls.listReviewCommentsForRepo({ ...AT, sort: "updated", direction: "desc" });
  expect(newest.data[0]).toMatchObject({ in_reply_to_id: comment_id, reactions: { eyes: 1 } });

  commit(site, "topic", { "a.txt": text({ ...EDITS, 5: "5a\n5b" }) });
  const threads = async () => (await site.app.graphql(THREADS)).repository.pullRequest.reviewThreads.nodes;
  const resolve = `mutation { resolveReviewThread(input: { threadId: "${(await threads())[0].id}" }) { thread { id } } }`;
  await expect(site.as("read").graphql(resolve)).rejects.toMatchObject({ errors: [{ type: "FORBIDDEN" }] });
  await site.app.graphql(resolve);
  expect(await threads()).toMatchObject([
    {
      isResolved: true,
      isOutdated: true,
      line: null,
      comments: { nodes: [{ author: { login: "worktrain" } }, { body: "Done" }] },
    },
    { isResolved: false, isOutdated: false, line: 26 },
  ]);
  expect((await writer.pulls.listReviewComments(PULL)).data.map(({ line }) => line)).toEqual([
    null,
    26,
    null,
  ]);
  expect(names(site.events)).toContain("pull_request_review_comment.created");
});

test("a force-push outdates a comment only if its file changed", async () => {
  const site = await siteWithPull();
  await review(site.app, { line: 25 });
  const lineAfter = async (branch, edits) => {
    const sha = commit(site, branch, { "a.txt": text(edits) });
    await site.app.git.updateRef({ ...AT, ref: "heads/topic", sha, force: true });
    return (await site.app.pulls.listReviewComments(PULL)).data[0].line;
  };
  expect([await lineAfter("same", EDITS), await lineAfter("other", { 5: "five" })]).toEqual([25, null]);
});

test.each([
  [1, 1],
  [2, undefined],
  [3, 4],
  [9, 10],
])("line %d becomes %s", (line, expected) => {
  expect(followLine("@@ -1,3 +1,4 @@\n a\n-b\n+c\n+d\n e", line)).toBe(expected);
});

test("reviews are requested, given and dismissed", async () => {
  const site = await siteWithPull();
  const request = (login) => statusOf(site.app.pulls.requestReviewers({ ...PULL, reviewers: [login] }));
  expect([await request("write-user"), await request("stranger"), await request("admin-user")]).toEqual([
    422, 422, 201,
  ]);
  const { data } = await site.as("admin").pulls.createReview({ ...PULL, event: "APPROVE" });
  expect((await site.app.pulls.listRequestedReviewers(PULL)).data.users).toEqual([]);
  const dismiss = () =>
    statusOf(site.app.pulls.dismissReview({ ...PULL, review_id: data.id, message: "Stale" }));
  expect([await dismiss(), await dismiss()]).toEqual([200, 422]);
});

test("files, commits and comparisons come from git", async () => {
  const site = await siteWithPull();
  commit(site, "main", { "c.txt": "c" });
  const { data: files } = await site.app.pulls.listFiles(PULL);
  expect(
    files.map((file) => [file.filename, file.status, file.changes, file.previous_filename, "patch" in file]),
  ).toEqual([
    ["a.txt", "modified", 4, undefined, true],
    ["b.bin", "added", 0, undefined, false],
    ["new.txt", "renamed", 0, "old.txt", false],
  ]);
  expect(await site.app.paginate(site.app.pulls.listFiles, { ...PULL, per_page: 2 })).toEqual(files);
  expect((await site.app.pulls.listCommits(PULL)).data).toHaveLength(1);
  const { data } = await site.app.repos.compareCommitsWithBasehead({ ...AT, basehead: "main...topic" });
  expect(data).toMatchObject({ status: "diverged", ahead_by: 1, behind_by: 1, files });
});

test("a huge change is listed only up to GitHub's caps", async () => {
  const site = await startSite();
  const { git, announced } = site.repo;
  const main = git.commit("main");
  const sha = git.writeBlob("x\n");
  const tree = git.writeTree(
    main.sha,
    Array.from({ length: 3001 }, (_, index) => ({ path: `f/${index}`, mode: "100644", sha })),
  );
  const huge = git.writeCommit({ ...main, tree, parents: [announced.get("main")] });
  await site.app.git.createRef({ ...AT, ref: "refs/heads/topic", sha: huge });
  expect(
    (await site.app.pulls.create({ ...AT, title: "Huge", head: "topic", base: "main" })).data.changed_files,
  ).toBe(3001);
  const files = async (page) =>
    (await site.app.pulls.listFiles({ ...PULL, per_page: 100, page })).data.length;
  expect([await files(30), await files(31)]).toEqual([100, 0]);
  expect(
    (await site.app.repos.compareCommitsWithBasehead({ ...AT, basehead: "main...topic" })).data.files,
  ).toHaveLength(300);
  expect((await site.app.repos.getCommit({ ...AT, ref: "topic" })).data.files).toHaveLength(300);
});

test("a comparison with a branch's name follows the branch", async () => {
  const site = await siteWithPull();
  const main = site.repo.announced.get("main");
  expect(site.repo.git.changes(main, "topic")).toHaveLength(3);
  commit(site, "topic", { "later.txt": "x" });
  expect(site.repo.git.changes(main, "topic")).toHaveLength(4);
});

test("annotations add up, and a click reaches only the App that owns the check", async () => {
  const site = await siteWithPull();
  const annotation = {
    path: "a.txt",
    start_line: 5,
    end_line: 5,
    annotation_level: "warning",
    message: "Hm",
  };
  const output = (count) => ({ title: "Review", summary: "", annotations: Array(count).fill(annotation) });
  const button = { label: "Fix", description: "Fix it", identifier: "fix" };
  const create = (fields) =>
    site.app.checks.create({
      ...AT,
      name: "review",
      head_sha: site.repo.announced.get("topic"),
      conclusion: "failure",
      ...fields,
    });
  for (const fields of [
    { output: output(51) },
    { actions: Array(4).fill(button) },
    { actions: [{ ...button, label: "x".repeat(21) }] },
  ])
    expect(await statusOf(create(fields))).toBe(422);
  const check_run_id = (await create({ output: output(50), actions: [button] })).data.id;
  await site.app.checks.update({ ...AT, check_run_id, output: output(2) });
  expect((await site.app.checks.listAnnotations({ ...AT, check_run_id, per_page: 100 })).data).toHaveLength(
    52,
  );

  const [check] = site.repo.checks;
  site.deliveries.length = 0;
  for (const name of ["fix", "Re-run", "Re-run all checks"]) click(site, check, name);
  click(site, { ...check, app: site.world.actions }, "Re-run");
  expect(() => click(site, check, "fix", "read-user")).toThrow("write access");
  expect(names(site.deliveries)).toEqual([
    "check_run.requested_action",
    "check_run.rerequested",
    "check_suite.rerequested",
  ]);
  expect(site.deliveries[0].payload.check_run.pull_requests).toMatchObject([{ number: 1 }]);
});

test("a pull request is edited, made a draft, moved to another base, closed and reopened", async () => {
  const site = await siteWithPull();
  const update = (fields) => site.as("admin").pulls.update({ ...PULL, ...fields });
  commit(site, "release", { "r.txt": "r" });
  const { node_id } = (await update({ title: "New", body: "Edited", base: "release" })).data;
  await site.app.graphql(
    `mutation { convertPullRequestToDraft(input: { pullRequestId: "${node_id}" }) { clientMutationId } }`,
  );
  await update({ state: "closed" });
  const head = commit(site, "topic", { "later.txt": "x" });
  expect((await update({ state: "open" })).data).toMatchObject({
    draft: true,
    base: { ref: "release" },
    head: { sha: head },
  });
  const { data: events } = await site.app.issues.listEvents({ ...AT, issue_number: 1 });
  expect(events.map(({ event }) => event)).toEqual([
    "base_ref_changed",
    "renamed",
    "convert_to_draft",
    "closed",
    "reopened",
  ]);
  const { repository } = await site.app
    .graphql(`{ repository(owner: "acme", name: "widgets") { issueOrPullRequest(number: 1) {
    ... on PullRequest { editor { login } userContentEdits(first: 5) { nodes { diff editor { login } } } } } } }`);
  expect(repository.issueOrPullRequest).toEqual({
    editor: { login: "admin-user" },
    userContentEdits: {
      nodes: [
        { diff: "Edited", editor: { login: "admin-user" } },
        { diff: null, editor: { login: "write-user" } },
      ],
    },
  });

  await site.app.git.deleteRef({ ...AT, ref: "heads/topic" });
  await expect(update({ state: "open" })).rejects.toThrow("branch has been deleted");
});

test("updateRefs moves all of its branches or none", async () => {
  const site = await siteWithPull();
  const [main, topic] = [site.repo.announced.get("main"), site.repo.announced.get("topic")];
  const repositoryId = (await site.app.repos.get(AT)).data.node_id;
  const update = (beforeOid) =>
    site.app.graphql(
      "mutation($input: UpdateRefsInput!) { updateRefs(input: $input) { clientMutationId } }",
      {
        input: {
          repositoryId,
          refUpdates: [
            { name: "refs/heads/copy", afterOid: topic },
            { name: "refs/heads/main", afterOid: topic, beforeOid },
          ],
        },
      },
    );
  await expect(update(topic)).rejects.toThrow("expected");
  expect(site.repo.git.branches().has("copy")).toBe(false);
  await update(main);
  expect([...site.repo.git.branches().values()]).toEqual([topic, topic, topic]);
  expect(site.events.findLast(({ name }) => name === "push").payload).toMatchObject({
    ref: "refs/heads/main",
    before: main,
    after: topic,
    forced: false,
  });
});

test("the simulated GraphQL schema is a part of the published one", () => {
  const differences = findBreakingChanges(schema, graphqlSchema());
  // Directives come with the graphql library, not with the schema.
  expect(differences.filter(({ type }) => !type.startsWith("DIRECTIVE"))).toEqual([]);
});
