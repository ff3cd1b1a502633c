import { strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";
import { AT } from "../support/journey.ts";
import { jobResults, outputs, startWithoutApp } from "../support/no-app.ts";
import { openPull } from "../support/people.ts";

const write = (path, content = "42\n") => call("write_file", { path, content });
const coder = (...steps) => byStep({ coding: inOrder(...steps, complete(handoff())) });
const branches = (journey) => [...journey.repo.announced.keys()];
const isCall = (request, method, end) =>
  request.method === method && new URL(request.url).pathname.endsWith(end);

/** Edits the agent's result just before the publishing job looks for it. */
function alterResult(journey, alter) {
  journey.fault = (request, next) => {
    if (isCall(request, "GET", "/artifacts")) {
      const [artifact] = journey.repo.runs.at(-1).artifacts;
      const entries = unzipSync(artifact.zip);
      const result = JSON.parse(Buffer.from(entries["result.json"]).toString());
      alter(result);
      artifact.zip = Buffer.from(zipSync({ ...entries, "result.json": strToU8(JSON.stringify(result)) }));
    }
    return next(request);
  };
}

test("a label from someone without write access starts nothing", async () => {
  const journey = await startWithoutApp(["issues"], { script: coder(write("a.txt")) });
  const issue = await journey.openIssue({ labels: [] });
  await journey.label(issue, "worktrain:ready", "triage");
  await journey.finished();
  expect(journey.status(issue)).toContain("`triage-user`, who has no write access");
  expect([...journey.model.turns, ...journey.pulls]).toEqual([]);
});

test("work that fails its gates is kept as a draft, which holds back a second run", async () => {
  const journey = await startWithoutApp(["issues"], {
    config: { verify: ["test ! -e a.txt"] },
    script: coder(write("a.txt")),
  });
  const issue = await journey.openIssue();
  expect(jobResults(await journey.finished())).toEqual([
    "issue / agent: failure",
    "issue / publish: failure",
  ]);
  const [{ pull }] = journey.pulls;
  expect(pull.draft).toBe(true);
  expect(journey.repo.git.commit(pull.head.sha).message).toMatch(/\nskip-checks: true$/);
  expect(journey.status(issue)).toMatch(/the gates failed[^]*Finish the draft, #2/);
  expect(journey.labels(issue)).toContain("worktrain:blocked");

  const { length } = journey.model.turns;
  await journey.unlabel(issue);
  await journey.label(issue);
  await journey.finished();
  expect(journey.status(issue)).toContain("#2 is already open");
  expect(journey.model.turns).toHaveLength(length);
});

test("a job stops at its share of the budget", async () => {
  const journey = await startWithoutApp(["issues"], {
    config: { budget: { issue_usd: 1 } },
    script: byStep({ coding: ({ index }) => ({ ...write(`${index}.txt`), outputTokens: 20_000 }) }),
  });
  const issue = await journey.openIssue();
  const run = await journey.finished();
  expect(journey.status(issue)).toContain("allowance was spent");
  expect(Number(outputs(run)["cost-usd"])).toBeLessThan(1);
});

test("a change to a protected path is not pushed", async () => {
  const journey = await startWithoutApp(["issues"], {
    script: coder(call("bash", { command: "echo '* @me' > CODEOWNERS" })),
  });
  const issue = await journey.openIssue();
  expect(outputs(await journey.finished())["pull-request"]).toBe("");
  expect(journey.status(issue)).toContain("protected paths, so it was not pushed: `CODEOWNERS`");
  expect(branches(journey)).toEqual(["main"]);
});

test("a result whose files do not make the tested tree is not pushed", async () => {
  const journey = await startWithoutApp(["issues"], { script: coder(write("a.txt"), write("b.txt")) });
  alterResult(journey, ({ change }) => change.files.pop());
  const issue = await journey.openIssue();
  await journey.finished();
  expect(journey.status(issue)).toContain("not the tree that was tested");
  expect(branches(journey)).toEqual(["main"]);
});

test("a result that starts from a commit outside the base branch is not pushed", async () => {
  const journey = await startWithoutApp(["issues"], { script: coder(write("a.txt")) });
  const elsewhere = await journey.push("topic", { CODEOWNERS: "* @me\n" });
  alterResult(journey, ({ change }) => (change.parent = elsewhere));
  const issue = await journey.openIssue();
  await journey.finished();
  expect(journey.status(issue)).toContain("does not start from a commit of the base branch");
  expect(branches(journey)).toEqual(["main", "topic"]);
});

test("after GitHub refuses the pull request, re-running the failed job opens it with no new work", async () => {
  const journey = await startWithoutApp(["issues"], { script: coder(write("a.txt")) });
  const message = "GitHub Actions is not permitted to create or approve pull requests.";
  journey.fault = (request, next) =>
    isCall(request, "POST", "/pulls") ? Response.json({ message }, { status: 403 }) : next(request);
  const issue = await journey.openIssue();
  const run = await journey.finished();
  expect(journey.status(issue)).toContain(message);

  // The base moves on meanwhile, and the answer to the next try is lost.
  await journey.push("main", { "other.txt": "other\n" });
  journey.fault = async (request, next) => {
    const response = await next(request);
    return isCall(request, "POST", "/pulls") ? new Response("", { status: 502 }) : response;
  };
  const { length } = journey.model.turns;
  await journey.as("write").actions.reRunWorkflowFailedJobs({ ...AT, run_id: run.id });
  expect((await journey.finished()).conclusion).toBe("success");
  expect(journey.model.turns).toHaveLength(length);
  expect(journey.pulls).toHaveLength(1);
  expect(branches(journey)).toEqual(["main", "worktrain/1-add-a-widget"]);
  expect(journey.labels(issue)).toEqual(["worktrain:ready"]);
});

test("a push cancels the review under way, and a finding is commented on only once", async () => {
  const answer = complete(verdict("minor", [finding("minor", { file: "a.js", startLine: 1 })]));
  const journey = await startWithoutApp(["review"], {
    script: byStep({
      review: ({ prompt }) => (prompt.includes("+slow") ? call("bash", { command: "sleep 600" }) : answer),
    }),
  });
  const number = await openPull(journey, { files: { "a.js": "slow\n" } });
  const first = journey.issue(number).pull.head.sha;
  await journey.until(() => journey.model.turns.length > 0);
  const second = await journey.push("topic", { "a.js": "one\n" });
  await journey.finished();
  const third = await journey.push("topic", { "a.js": "one\ntwo\n" });
  await journey.finished();

  expect(journey.checks.map(({ sha, conclusion }) => [sha, conclusion])).toEqual([
    [first, "action_required"],
    [second, "success"],
    [third, "success"],
  ]);
  expect(journey.botComments(number)).toHaveLength(1);
  expect(journey.writes().flatMap(({ body }) => body?.comments ?? [])).toHaveLength(1);
});

test("a review whose job leaves no artifact does not pass", async () => {
  const journey = await startWithoutApp(["review"], {
    script: byStep({ review: inOrder(complete(verdict("clean"))) }),
  });
  journey.fault = (request, next) =>
    isCall(request, "POST", "/CreateArtifact")
      ? Response.json({ msg: "quota" }, { status: 403 })
      : next(request);
  await openPull(journey);
  expect(outputs(await journey.finished())).toMatchObject({ verdict: "none", "cost-usd": "" });
  expect(journey.checks).toMatchObject([{ conclusion: "action_required" }]);
});

test("a draft waits until it is marked ready", async () => {
  const journey = await startWithoutApp(["review"], {
    script: byStep({ review: inOrder(complete(verdict("clean"))) }),
  });
  const client = journey.as("write");
  const number = await openPull(journey, { draft: true });
  expect(jobResults(await journey.finished())).toEqual(["review: skipped"]);

  const { node_id: id } = (await client.pulls.get({ ...AT, pull_number: number })).data;
  const ready =
    "mutation ($id: ID!) { markPullRequestReadyForReview(input: { pullRequestId: $id }) { clientMutationId } }";
  await client.graphql(ready, { id });
  await journey.finished();
  expect(journey.checks).toMatchObject([{ conclusion: "success" }]);
});
