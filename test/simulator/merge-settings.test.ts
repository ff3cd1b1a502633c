import { expect, test } from "vitest";
import { addRuleset, commit, openForkPull, openPull, protectBranch } from "../support/people.ts";
import { AT, startSite, statusOf } from "../support/site.ts";

const PULL = { ...AT, pull_number: 1 };
const configure = (site, settings) => site.as("admin").repos.update({ ...AT, ...settings });
const merge = ({ app }, merge_method) => statusOf(app.pulls.merge({ ...PULL, merge_method }));

async function protectionOf({ app }) {
  const { repository } = await app.graphql(`{
    repository(owner: "acme", name: "widgets") { pullRequest(number: 1) {
      id isMergeQueueEnabled
      baseRef { refUpdateRule { requiresConversationResolution requiresLinearHistory requiredApprovingReviewCount } }
    } }
  }`);
  return repository.pullRequest;
}

test("a queue in classic protection shows only in GraphQL, and refuses a direct merge", async () => {
  const site = await startSite();
  await openPull(site);
  await protectBranch(site, { queue: true });
  expect((await site.app.repos.getBranchRules({ ...AT, branch: "main" })).data).toEqual([]);
  expect(await merge(site, "squash")).toBe(405);

  const { id, isMergeQueueEnabled } = await protectionOf(site);
  expect(isMergeQueueEnabled).toBe(true);
  const enqueue = (head) =>
    site.app.graphql(
      `mutation($id: ID!, $head: GitObjectID) {
        enqueuePullRequest(input: { pullRequestId: $id, expectedHeadOid: $head }) { mergeQueueEntry { position } }
      }`,
      { id, head },
    );
  await expect(enqueue(site.repo.announced.get("main"))).rejects.toThrow("Head branch was modified");
  await enqueue(site.repo.announced.get("topic"));
  expect((await site.app.pulls.get(PULL)).data.merged).toBe(true);
});

test("classic protection can ask for resolved conversations and a linear history", async () => {
  const site = await startSite();
  await openPull(site);
  await addRuleset(site, { approvals: 0 });
  expect((await protectionOf(site)).baseRef).toEqual({ refUpdateRule: null });
  await protectBranch(site, { approvals: 0, conversations: true, linear: true });
  expect((await protectionOf(site)).baseRef.refUpdateRule).toEqual({
    requiresConversationResolution: true,
    requiresLinearHistory: true,
    requiredApprovingReviewCount: 0,
  });
  expect(await merge(site, "merge")).toBe(405);

  const place = { commit_id: site.repo.announced.get("topic"), path: "topic.txt", line: 1 };
  const { data: nit } = await site.app.pulls.createReviewComment({ ...PULL, ...place, body: "A nit" });
  expect(await merge(site, "squash")).toBe(405);
  await site.app.pulls.deleteReviewComment({ ...AT, comment_id: nit.id });
  expect(await merge(site, "squash")).toBe(200);
});

test("a repository can forbid merge methods, but not all, and shows that only to writers", async () => {
  const site = await startSite();
  await openPull(site);
  await configure(site, { allow_squash_merge: false, allow_merge_commit: false });
  expect(await statusOf(configure(site, { allow_rebase_merge: false }))).toBe(422);
  expect((await site.app.repos.get(AT)).data).toMatchObject({
    allow_squash_merge: false,
    allow_rebase_merge: true,
  });
  expect((await site.as("read").repos.get(AT)).data).not.toHaveProperty("allow_squash_merge");
  expect([await merge(site, "squash"), await merge(site, "merge"), await merge(site, "rebase")]).toEqual([
    405, 405, 200,
  ]);
});

const FIRST = { message: "Add one\n\nBecause.\n\nSigned-off-by: W <w@example.com>" };
const SECOND = { message: "Add two", login: "admin-user" };
const CREDIT = "Co-authored-by: admin-user <ID+admin-user@users.noreply.github.com>";

test.each([
  ["squash", {}, [FIRST], "Add one (#1)\n\nBecause.\n\nSigned-off-by: W <w@example.com>"],
  ["squash", {}, [FIRST, SECOND], `Title (#1)\n\n* ${FIRST.message}\n\n* Add two\n\n---------\n\n${CREDIT}`],
  [
    "squash",
    { squash_merge_commit_title: "PR_TITLE", squash_merge_commit_message: "PR_BODY" },
    [FIRST],
    "Title (#1)\n\nBody",
  ],
  ["merge", {}, [FIRST], "Merge pull request #1 from acme/topic\n\nTitle"],
  ["merge", { merge_commit_title: "PR_TITLE", merge_commit_message: "BLANK" }, [FIRST], "Title (#1)"],
])("the default message of a %s with the settings %j (%#)", async (method, settings, commits, expected) => {
  const site = await startSite();
  await configure(site, settings);
  for (const options of commits) commit(site, "topic", { "a.txt": options.message }, options);
  await site.as("write").pulls.create({ ...AT, head: "topic", base: "main", title: "Title", body: "Body" });
  await merge(site, method);
  expect(site.repo.git.commit("main").message.replace(/<\d+\+/, "<ID+")).toBe(expected);
});

test.each([
  ["the setting moves a stacked pull request", true, "open", "main", "automatic_base_change_succeeded"],
  ["the API closes a stacked pull request", false, "closed", "topic", "closed"],
])("deleting a merged branch through %s", async (_name, automatic, state, ref, event) => {
  const site = await startSite();
  await configure(site, { delete_branch_on_merge: automatic });
  await openPull(site);
  await site.app.git.createRef({ ...AT, ref: "refs/heads/above", sha: site.repo.announced.get("topic") });
  await openPull(site, { branch: "above", base: "topic" });
  await merge(site, "merge");
  if (!automatic) await site.app.git.deleteRef({ ...AT, ref: "heads/topic" });

  expect(site.repo.announced.has("topic")).toBe(false);
  expect((await site.app.pulls.get({ ...AT, pull_number: 2 })).data).toMatchObject({ state, base: { ref } });
  expect((await site.app.issues.listEvents({ ...AT, issue_number: 2 })).data).toMatchObject([{ event }]);
});

test("a commit leads to its pull requests, and a branch to its commits", async () => {
  const site = await startSite();
  const start = site.repo.announced.get("main");
  const first = commit(site, "topic", { "first.txt": "1\n" });
  await openPull(site);
  const head = site.repo.announced.get("topic");
  const pullsWith = async (commit_sha) =>
    (await site.app.repos.listPullRequestsAssociatedWithCommit({ ...AT, commit_sha })).data.map(
      ({ number }) => number,
    );
  expect([await pullsWith(start), await pullsWith(first), await pullsWith(head)]).toEqual([[], [1], [1]]);

  const listed = await site.app.repos.listCommits({ ...AT, sha: "topic", per_page: 2 });
  expect(listed.data.map(({ sha }) => sha)).toEqual([head, first]);
  await merge(site, "squash");
  expect(await pullsWith(site.repo.announced.get("main"))).toEqual([1]);
});

test("a fork's head can be compared with a base that has moved, but leads to no pull request", async () => {
  const site = await startSite();
  await openForkPull(site, { files: { "README.md": null, "GUIDE.md": "Widgets\n" } });
  const tip = commit(site, "main", { "new.txt": "New\n" });
  const commit_sha = site.repo.issues[0].pull.head.sha;
  expect((await site.app.repos.listPullRequestsAssociatedWithCommit({ ...AT, commit_sha })).data).toEqual([]);
  const basehead = `main...${commit_sha}`;
  expect((await site.app.repos.compareCommitsWithBasehead({ ...AT, basehead })).data).toMatchObject({
    behind_by: 1,
    base_commit: { sha: tip },
    files: [{ filename: "GUIDE.md", previous_filename: "README.md" }],
  });
});
