// With no App: a pass is for one pull request and one base, though GitHub keeps the check on the commit.
import { expect, test } from "vitest";
import { byStep, complete } from "../../src/simulator/model/script.ts";
import { finding, verdict } from "../support/artifacts.ts";
import { AT } from "../support/journey.ts";
import { DOCUMENTED, jobResults, outputs, startWithoutApp } from "../support/no-app.ts";
import { commit, openPull } from "../support/people.ts";

const CALLER = ".github/workflows/worktrain-review.yml";
const WITHOUT_EDITED = { [CALLER]: DOCUMENTED[CALLER].replace(", edited]", "]") };

/**
 * `topic` is stacked on `side`, so only a review against main sees `side.txt`, and it blocks if that says "bad".
 * `hold()` keeps the reviewer from answering until the function that it gives is called.
 */
async function stacked(sideText, { workflows = ["review"], files } = {}) {
  let held;
  const review = async ({ prompt }) => {
    await held;
    return complete(prompt.includes("+bad") ? verdict("blocking", [finding("major")]) : verdict("clean"));
  };
  const journey = await startWithoutApp(workflows, { files, script: byStep({ review }) });
  const client = journey.as("write");
  const sha = commit(journey, "side", { "side.txt": `${sideText}\n` });
  await client.git.createRef({ ...AT, ref: "refs/heads/topic", sha });
  return Object.assign(journey, {
    hold() {
      let release;
      held = new Promise((resolve) => (release = resolve));
      return release;
    },
    openIntoSide: () => openPull(journey, { base: "side" }),
    openIntoMain: async () =>
      (await client.pulls.create({ ...AT, title: "The same commit", head: "topic", base: "main" })).data
        .number,
    edit: (number, fields) => client.pulls.update({ ...AT, pull_number: number, ...fields }),
    conclusions: () => journey.checks.map(({ conclusion }) => conclusion),
    reviews: () => journey.model.turns.filter(({ step }) => step.endsWith("review")).length,
  });
}

test.each(["review", "custom"])(
  "%s: a new base closes a passing check before its own review ends",
  async (workflow) => {
    const journey = await stacked("bad", { workflows: [workflow] });
    const number = await journey.openIntoSide();
    await journey.finished();
    const release = journey.hold();
    await journey.edit(number, { base: "main" });
    await journey.until(() => journey.checks.length > 1);
    expect(journey.conclusions()).toEqual(["success", "action_required"]);

    release();
    await journey.finished();
    expect(journey.conclusions()).toEqual(["success", "action_required", "failure"]);
  },
);

test("a workflow copied without `edited` still reviews, and never passes a verdict for a former base", async () => {
  const journey = await stacked("good", { workflows: [], files: WITHOUT_EDITED });
  const release = journey.hold();
  const number = await journey.openIntoSide();
  await journey.until(() => journey.reviews() > 0);
  await journey.edit(number, { base: "main" });
  release();
  const outdated = await journey.finished();
  expect([outdated.conclusion, outputs(outdated).verdict]).toEqual(["failure", "none"]);
  expect(journey.conclusions()).toEqual(["action_required"]);
  expect(journey.status(number)).toMatch(/the base is now `main`[^]*close and reopen/);

  await journey.reopen(number);
  await journey.finished();
  expect(journey.conclusions()).toEqual(["action_required", "success"]);

  // Running the old run again buys no review, and takes nothing from the pass that was earned since.
  await journey.as("write").actions.reRunWorkflow({ ...AT, run_id: outdated.id });
  await journey.finished();
  expect([journey.reviews(), journey.conclusions()]).toEqual([2, ["action_required", "success"]]);
  expect(journey.status(number)).toContain("is clean");
});

test("a base that changes just as the pass is written takes the pass back", async () => {
  const journey = await stacked("bad", { workflows: [], files: WITHOUT_EDITED });
  journey.fault = async (request, next) => {
    if (request.method === "POST" && request.url.endsWith("/check-runs") && journey.checks.length === 0)
      await journey.edit(1, { base: "main" });
    return next(request);
  };
  await journey.openIntoSide();
  expect((await journey.finished()).conclusion).toBe("failure");
  expect(journey.conclusions().at(-1)).toBe("action_required");
});

test("an edit of the title cancels no review, starts none, and hides no failed job", async () => {
  const journey = await stacked("bad");
  const release = journey.hold();
  const number = await journey.openIntoMain();
  await journey.until(() => journey.reviews() > 0);
  await journey.edit(number, { title: "A better title" });
  await journey.until(() => journey.repo.runs[1]?.status === "completed");
  release();
  await journey.finished();
  await journey.edit(number, { body: "A better description" });
  await journey.finished();

  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["failure", "skipped", "skipped"]);
  expect([journey.reviews(), journey.conclusions()]).toEqual([1, ["failure"]]);
  const names = (run) => run.jobs.map(({ check }) => check.name);
  const [review, ...edits] = journey.repo.runs;
  expect(names(review)).toContain("review / publish");
  expect(edits.flatMap(names).filter((name) => names(review).includes(name))).toEqual([]);
});

test.each([
  ["bad", "failure"],
  ["good", "success"],
])("hand-written jobs answer an edit of the title of a %s change as before", async (text, conclusion) => {
  const journey = await stacked(text, { workflows: ["custom"] });
  const number = await journey.openIntoMain();
  await journey.finished();
  const { length } = journey.writes();
  await journey.edit(number, { title: "A better title" });
  expect(jobResults(await journey.finished())).toContain(`publish: ${conclusion}`);
  expect([journey.reviews(), journey.writes().length]).toEqual([1, length]);
});

test("a second pull request on a commit that passed closes the check until it passes too", async () => {
  const journey = await stacked("good");
  await journey.openIntoSide();
  await journey.finished();
  const release = journey.hold();
  await journey.openIntoMain();
  await journey.until(() => journey.checks.length > 1);
  expect(journey.conclusions()).toEqual(["success", "action_required"]);

  release();
  await journey.finished();
  expect(journey.conclusions()).toEqual(["success", "action_required", "success"]);
});

test("a pass is held back while another pull request with that head is blocked, until that one is closed", async () => {
  const journey = await stacked("bad");
  commit(journey, "topic", { "topic.txt": "A change\n" });
  const blocked = await journey.openIntoMain();
  await journey.finished();
  const fields = { ...AT, title: "The top of the stack", head: "topic", base: "side" };
  const { number } = (await journey.as("write").pulls.create(fields)).data;
  const run = await journey.finished();
  expect([run.conclusion, outputs(run).verdict]).toEqual(["failure", "clean"]);
  expect(journey.conclusions()).toEqual(["failure", "action_required"]);
  expect(journey.status(number)).toContain(`has not passed as #${blocked} into \`main\``);

  await journey.edit(blocked, { state: "closed" });
  await journey.as("write").actions.reRunWorkflowFailedJobs({ ...AT, run_id: run.id });
  await journey.finished();
  expect([journey.reviews(), journey.conclusions().at(-1)]).toEqual([2, "success"]);

  const release = journey.hold();
  await journey.edit(blocked, { state: "open" });
  await journey.until(() => journey.conclusions().at(-1) === "action_required");
  release();
  await journey.finished();
  expect(journey.conclusions().at(-1)).toBe("failure");
});

test("two pull requests with one head that are reviewed together pass together", async () => {
  const journey = await stacked("good");
  const release = journey.hold();
  await journey.openIntoSide();
  await journey.openIntoMain();
  await journey.until(() => journey.reviews() === 2);
  release();
  await journey.finished();
  expect(journey.conclusions().at(-1)).toBe("success");
  expect(journey.conclusions()[0]).toBe("action_required");
});
