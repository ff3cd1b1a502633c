import { expect, test } from "vitest";
import { git } from "../../src/system/git.ts";
import { AT, startJourney } from "../support/journey.ts";
import { clientWith } from "../support/people.ts";
import { scratch } from "../support/repository.ts";
import { statusOf } from "../support/site.ts";

test("the simulator refuses what GitHub refuses", async () => {
  const journey = await startJourney({ config: { review: { pull_requests: "own" } } });
  const { world, repo } = journey;
  const main = repo.announced.get("main");
  const head = await journey.push("topic", { "a.txt": "a" });
  const client = (permissions, lifeMs) => {
    const actor = {
      kind: "installation",
      user: world.app.user,
      app: world.app,
      permissions,
      repositories: [repo.id],
    };
    return clientWith(world, world.issueToken(actor, lifeMs));
  };
  const [app, writer, reader] = [client(world.app.permissions), journey.as("write"), journey.as("read")];
  const pull = { ...AT, title: "Topic", head: "topic", base: "main" };
  const { number } = (await writer.pulls.create(pull)).data;
  const dispatch = { ...AT, workflow_id: "worktrain.yml", ref: "main", inputs: { job: "1", brief: "b" } };
  const tree = (entry) =>
    app.git.createTree({
      ...AT,
      base_tree: repo.git.commit(main).tree,
      tree: [{ mode: "100644", ...entry }],
    });
  const check = { ...AT, name: "x", head_sha: head };

  const cases = [
    ["an expired token", 401, () => client(world.app.permissions, 0).repos.get(AT)],
    [
      "a token without the permission",
      403,
      () => client({ metadata: "read", contents: "read" }).git.createBlob({ ...AT, content: "x" }),
    ],
    [
      "a workflow file, without `workflows`",
      403,
      () => tree({ path: ".github/workflows/x.yml", content: "x" }),
    ],
    ["deleting a path that is absent", 422, () => tree({ path: "absent", sha: null })],
    ["a ref that exists", 422, () => app.git.createRef({ ...AT, ref: "refs/heads/topic", sha: main })],
    ["a rewind without force", 422, () => app.git.updateRef({ ...AT, ref: "heads/topic", sha: main })],
    ["a dispatch at a SHA", 422, () => app.actions.createWorkflowDispatch({ ...dispatch, ref: main })],
    [
      "an undeclared input",
      422,
      () => app.actions.createWorkflowDispatch({ ...dispatch, inputs: { ...dispatch.inputs, more: "" } }),
    ],
    [
      "inputs that are too long",
      422,
      () =>
        app.actions.createWorkflowDispatch({ ...dispatch, inputs: { job: "1", brief: "b".repeat(66_000) } }),
    ],
    ["a second pull request for a branch", 422, () => writer.pulls.create(pull)],
    ["approving one's own pull request", 422, () => journey.approve(number)],
    ["a merge of another commit", 409, () => writer.pulls.merge({ ...AT, pull_number: number, sha: main })],
    ["a merge by a reader", 403, () => reader.pulls.merge({ ...AT, pull_number: number })],
    ["a label from a reader", 403, () => journey.label(number, "bug", "read")],
    ["removing an absent label", 404, () => journey.unlabel(number)],
    ["a comment that is too long", 422, () => journey.comment(number, "x".repeat(65_537))],
    ["a check from a person", 403, () => writer.checks.create(check)],
    [
      "a summary too long in bytes",
      422,
      () => app.checks.create({ ...check, output: { title: "x", summary: "é".repeat(40_000) } }),
    ],
  ];
  const statuses = [];
  for (const [name, , send] of cases) statuses.push([name, await statusOf(send())]);
  expect(statuses).toEqual(cases.map(([name, status]) => [name, status]));

  const cwd = scratch();
  const url = journey.stage.gitUrl.replace(journey.stage.tokens.write, journey.stage.tokens.read);
  await git(["clone", "--quiet", url, "."], { cwd });
  await expect(git(["push", "origin", "HEAD:refs/heads/mine"], { cwd })).rejects.toThrow("403");
});
