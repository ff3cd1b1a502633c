import { expect, test } from "vitest";
import { git } from "../../src/system/git.ts";
import {
  acting,
  addRuleset,
  clientOf,
  commit,
  forkOf,
  openForkPull,
  openPull,
  reportCheck,
} from "../support/people.ts";
import { commitAll, scratch, writeFiles } from "../support/repository.ts";
import { AT, names, startSite, statusOf } from "../support/site.ts";

const PULL = { ...AT, pull_number: 1 };
const ASYNC = "/repos/{owner}/{repo}/pulls/{pull_number}/merge-async";
const tip = (site, branch) => site.repo.announced.get(branch);

/** The first answer may be "unknown". */
async function stateOf({ app }) {
  await app.pulls.get(PULL);
  return (await app.pulls.get(PULL)).data.mergeable_state;
}

async function mergeAsync({ app }, fields) {
  const { data } = await app.request(`PUT ${ASYNC}`, { ...PULL, ...fields });
  return (
    await app.request(`GET ${ASYNC}/{uuid}`, {
      ...PULL,
      pull_number: fields?.pull_number ?? 1,
      uuid: data.details.uuid,
    })
  ).data;
}

function cloneUrl(site, token) {
  return `${site.world.origin.replace("//", `//x:${token}@`)}/acme/widgets.git`;
}

test("a ruleset holds a merge until each of its rules is met", async () => {
  const site = await startSite();
  const ci = { context: "ci", integration_id: site.world.actions.id };
  await addRuleset(site, {
    checks: [ci],
    strict: true,
    approvals: 1,
    methods: ["squash"],
    reviews: { dismiss_stale_reviews_on_push: true },
  });
  await openPull(site);
  const merge = (merge_method = "squash") => site.app.pulls.merge({ ...PULL, merge_method });
  const approve = (role) => site.as(role).pulls.createReview({ ...PULL, event: "APPROVE" });
  const { data: rules } = await site.app.repos.getBranchRules({ ...AT, branch: "main" });
  expect(rules.map(({ type }) => type)).toEqual(["required_status_checks", "pull_request"]);
  expect((await site.app.repos.getBranchRules({ ...AT, branch: "topic" })).data).toEqual([]);

  await site.app.checks.create({ ...AT, name: "ci", head_sha: tip(site, "topic"), conclusion: "success" });
  await approve("admin");
  expect(await stateOf(site)).toBe("blocked");
  await expect(merge()).rejects.toThrow('"ci" is expected');

  reportCheck(site, tip(site, "topic"), "ci");
  commit(site, "main", { "other.txt": "x" });
  expect(await stateOf(site)).toBe("behind");
  await expect(merge()).rejects.toThrow("not up to date");
  const update = (expected_head_sha) => statusOf(site.app.pulls.updateBranch({ ...PULL, expected_head_sha }));
  expect([await update(tip(site, "main")), await update(tip(site, "topic")), await update()]).toEqual([
    422, 202, 422,
  ]);

  reportCheck(site, tip(site, "topic"), "ci", "skipped");
  await approve("read");
  await expect(merge()).rejects.toThrow("1 approving review");
  await approve("admin");
  expect(await stateOf(site)).toBe("clean");
  await expect(merge("merge")).rejects.toThrow("not allowed");
  expect((await merge()).data.sha).toBe(tip(site, "main"));
});

test("classic protection shows on the branch, not among the rules, and stops pushes but an admin's", async () => {
  const site = await startSite();
  const main = { ...AT, branch: "main" };
  const protection = {
    ...main,
    required_status_checks: { strict: false, contexts: ["ci"] },
    required_pull_request_reviews: null,
    enforce_admins: false,
    restrictions: null,
  };
  expect(await statusOf(site.app.repos.updateBranchProtection(protection))).toBe(403);
  await site.as("admin").repos.updateBranchProtection(protection);
  expect((await site.app.repos.getBranch(main)).data.protection.required_status_checks.contexts).toEqual([
    "ci",
  ]);
  expect((await site.app.repos.getBranchRules(main)).data).toEqual([]);
  const sha = commit(site, "topic", { "a.txt": "a" });
  expect((await site.app.repos.listBranches(AT)).data).toMatchObject([
    { protected: true },
    { name: "topic", protected: false },
  ]);
  expect(await statusOf(site.app.git.updateRef({ ...AT, ref: "heads/main", sha }))).toBe(422);

  const cwd = scratch();
  const url = (login) => cloneUrl(site, site.world.issueToken(acting(site, login).actor));
  await git(["clone", "--quiet", url("write-user"), "."], { cwd });
  writeFiles(cwd, { "b.txt": "b" });
  commitAll(cwd, "Direct");
  await expect(git(["push", url("write-user"), "main"], { cwd })).rejects.toThrow("403");
  expect(site.repo.git.blob("main:b.txt")).toBeUndefined();
  await git(["push", url("admin-user"), "main"], { cwd });
  expect(site.repo.git.blob("main:b.txt").toString()).toBe("b");
});

test("merge-async answers first and checks the rules afterwards", async () => {
  const site = await startSite();
  await addRuleset(site, { checks: ["ci"] });
  await openPull(site);
  await openPull(site, { branch: "draft", draft: true });
  const put = (pull_number = 1) => statusOf(site.app.request(`PUT ${ASYNC}`, { ...PULL, pull_number }));
  expect(await put(2)).toBe(400);
  expect(await mergeAsync(site)).toMatchObject({
    status: "failed",
    details: { message: expect.stringContaining("ci") },
  });
  reportCheck(site, tip(site, "topic"), "ci");
  expect(await mergeAsync(site, { sha: tip(site, "main") })).toMatchObject({ status: "failed" });

  const held = [];
  site.world.later = (work) => held.push(work);
  expect((await mergeAsync(site)).status).toBe("pending");
  expect(await put()).toBe(409);
  held[0]();
  expect(await put()).toBe(200);
  expect(site.repo.issues[0].pull.merge.sha).toBe(tip(site, "main"));
});

test("a merge queue tests each pull request on the newest base, and drops one that fails", async () => {
  const site = await startSite();
  await addRuleset(site, { checks: ["ci"], queue: true });
  for (const branch of ["one", "two", "three"]) {
    const pull_number = await openPull(site, {
      branch,
      files: { [branch === "two" ? "two.txt" : "same.txt"]: branch },
    });
    reportCheck(site, tip(site, branch), "ci");
    await expect(site.app.pulls.merge({ ...AT, pull_number })).rejects.toThrow("merge queue");
    expect((await mergeAsync(site, { pull_number })).status).toBe("enqueued");
  }
  const groups = () =>
    site.events
      .filter(({ payload }) => payload.action === "checks_requested")
      .map(({ payload }) => payload.merge_group);
  expect(groups()).toMatchObject([
    { head_ref: `refs/heads/gh-readonly-queue/main/pr-1-${tip(site, "main")}` },
  ]);

  reportCheck(site, groups()[0].head_sha, "ci");
  await expect.poll(() => groups().length).toBe(2);
  expect([groups()[1].base_sha, tip(site, "main")]).toEqual([groups()[0].head_sha, groups()[0].head_sha]);
  reportCheck(site, groups()[1].head_sha, "ci", "failure");
  await expect.poll(() => site.repo.mergeQueue).toEqual([]);
  const reasons = site.events
    .filter(({ payload }) => payload.action === "dequeued")
    .map(({ payload }) => payload.reason);
  expect(reasons).toEqual(["MERGE", "CI_FAILURE", "MERGE_CONFLICT"]);
  expect(site.repo.issues.map(({ state }) => state)).toEqual(["closed", "open", "open"]);
  expect([...site.repo.git.branches().keys()]).toEqual(["main", "one", "three", "two"]);
});

test("a fork's commits reach the base only through the pull request's ref", async () => {
  const site = await startSite();
  const stranger = clientOf(site, "stranger");
  expect(await statusOf(stranger.repos.createFork(AT))).toBe(404);
  await openForkPull(site);
  expect((await stranger.repos.createFork(AT)).data).toMatchObject({
    full_name: "stranger/widgets",
    fork: true,
  });
  site.deliveries.length = 0;
  const sha = commit(forkOf(site), "topic", { "more.txt": "x" }, { login: "stranger" });
  expect(names(site.deliveries)).toEqual(["pull_request.synchronize"]);
  expect((await site.app.pulls.get(PULL)).data).toMatchObject({
    author_association: "NONE",
    head: { sha, repo: { full_name: "stranger/widgets" } },
  });
  expect([tip(site, "topic"), site.repo.git.resolve("refs/pull/1/head")]).toEqual([undefined, sha]);
  expect((await site.app.pulls.list({ ...AT, head: "acme:topic" })).data).toEqual([]);
  expect((await site.app.checks.create({ ...AT, name: "x", head_sha: sha })).data.pull_requests).toEqual([]);

  commit(site, "main", { "other.txt": "x" });
  expect(await statusOf(site.app.git.updateRef({ ...AT, owner: "stranger", ref: "heads/topic", sha }))).toBe(
    403,
  );
  expect([
    await statusOf(site.app.pulls.updateBranch(PULL)),
    await statusOf(stranger.pulls.updateBranch(PULL)),
  ]).toEqual([403, 202]);
  await site.app.pulls.merge(PULL);
  expect(site.repo.git.blob("main:more.txt").toString()).toBe("x");
});

test("without `workflows`, the App may bring in the base's workflow files and no others", async () => {
  const path = ".github/workflows/ci.yml";
  const site = await startSite({ [path]: "old" });
  await openPull(site);
  commit(site, "main", { [path]: "new" });
  const base_tree = site.repo.git.commit("topic").tree;
  const tree = (content) =>
    site.app.git.createTree({ ...AT, base_tree, tree: [{ path, mode: "100644", ...content }] });
  expect([await statusOf(tree({ content: "mine" })), await statusOf(tree({ sha: null }))]).toEqual([
    403, 403,
  ]);
  const parents = [tip(site, "topic"), tip(site, "main")];
  const { data } = await site.app.git.createCommit({
    ...AT,
    message: "Merge",
    tree: (await tree({ content: "new" })).data.sha,
    parents,
  });
  expect(await statusOf(site.app.git.updateRef({ ...AT, ref: "heads/topic", sha: data.sha }))).toBe(200);

  commit(site, "topic", { [path]: "a person's" });
  expect(await statusOf(site.app.pulls.merge(PULL))).toBe(403);
});
