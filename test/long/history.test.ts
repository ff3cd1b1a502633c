import { expect, test } from "vitest";
import { perform } from "../../src/github/perform.ts";
import { handoff } from "../support/artifacts.ts";
import { AT, startJourney } from "../support/journey.ts";
import { testing } from "../support/own-workflows.ts";
import { commit, openPull } from "../support/people.ts";

const TRAILERS = "Co-authored-by: Bo <bo@example.com>\nSigned-off-by: Ann <ann@example.com>";
const FAILED = { files: { "a.txt": "Half\n" }, stop: { cause: "gates", detail: "It failed." } };

const tip = (journey, branch = "main") => journey.repo.git.commit(journey.repo.announced.get(branch));
const merges = ({ exchanges }) => exchanges.filter(({ url }) => url.pathname.endsWith("/merge"));
const mergeByHand = (journey, pull_number, merge_method = "squash") =>
  journey.as("write").pulls.merge({ ...AT, pull_number, merge_method });

async function open(journey, head, base = "main") {
  return (await journey.as("write").pulls.create({ ...AT, title: `Change ${head}`, head, base })).data.number;
}

/** An issue whose pull request waits for approval. */
async function reviewedWork(journey, fields) {
  const issue = await journey.openIssue(fields);
  await journey.untilStatus(issue, "approv");
  const { number, pull } = await journey.until(() => journey.pulls[0]);
  await journey.until(() => journey.checks.at(-1)?.conclusion === "success");
  return { issue, number, branch: pull.head.ref };
}

async function stackOn(journey, branch) {
  await journey.as("write").git.createRef({ ...AT, ref: "refs/heads/upper", sha: tip(journey, branch).sha });
  commit(journey, "upper", { "upper.txt": "More\n" });
  return open(journey, "upper", branch);
}

/** Carries out one effect directly, on a repository where the App reviews nothing. */
async function performing() {
  const journey = await startJourney({ config: { review: { pull_requests: "own" } } });
  const { request, graphql } = journey.as("write");
  const repo = { request, graphql, at: AT, bot: { login: "worktrain[bot]", appId: 0 } };
  return { journey, run: (effect) => perform(repo, { key: "key", ...effect }, { maybeSent: false }) };
}

test("`/worktrain merge` keeps a person's message, trailers and closing line", async () => {
  const journey = await startJourney();
  const issue = await journey.openIssue({ labels: [] });
  commit(
    journey,
    "topic",
    { "a.txt": "A\n" },
    { message: `Mend it\n\nWhy.\n\nFixes #${issue}\n${TRAILERS}` },
  );
  const pull = await open(journey, "topic");
  await journey.until(() => journey.checks.at(-1)?.conclusion === "success");
  await journey.comment(pull, "/worktrain merge");
  await journey.until(() => journey.merged.length > 0);
  expect(tip(journey).message).toBe(`Mend it (#2)\n\nWhy.\n\nFixes #1\n\n${TRAILERS}`);
  expect([journey.issue(issue).state, journey.repo.announced.has("topic")]).toEqual(["closed", true]);
});

test("WorkTrain's work follows the convention and explains itself, and a person's commit on it is credited", async () => {
  const said = handoff({ title: "Reject empty names. [skip ci]", summary: "They crashed. Fixes #9" });
  const journey = await startJourney({
    jobs: { code: [FAILED, { files: { "a.txt": "Whole\n" }, artifacts: [said] }] },
  });
  for (let n = 0; n < 12; n++) commit(journey, "main", { n: `${n}` }, { message: `feat: add part ${n}` });
  const { issue, number, branch } = await reviewedWork(journey, {
    labels: ["worktrain:ready", "worktrain:type:bug"],
  });
  const shown = journey.briefs.map(
    ({ context }) => context.find(({ title }) => /subjects/.test(title))?.text,
  );
  const newest = [11, 10, 9, 8, 7, 6, 5, 4].map((n) => `- feat: add part ${n}`).join("\n");
  expect(shown).toEqual([newest, newest, undefined]);
  expect(journey.issue(number).title).toBe("fix: reject empty names");
  expect(tip(journey, branch).message).toMatch(/^fix: reject empty names\n\nThey crashed\./);

  const sha = commit(journey, branch, { "b.txt": "B\n" }, { message: `docs: say so\n\n${TRAILERS}` });
  await journey.until(() =>
    journey.checks.some((check) => check.sha === sha && check.conclusion === "success"),
  );
  await journey.approve(number);
  await journey.untilLabel(issue, "done");
  const { message } = tip(journey);
  expect(message).toMatch(/^fix: reject empty names \(#2\)\n\nThey crashed\..*\n\n\* docs: say so\n\n/);
  expect(message).toContain(
    `for #1.\n\nWorkTrain-Job: ${journey.briefs[1].job}\n${TRAILERS}\nCo-authored-by: write-user`,
  );
  expect(message).not.toMatch(/skip|Unfinished|Fixes #9/);
});

test("an unfinished attempt starts no workflow, and a person's squash of its branch does", async () => {
  const push = "on: push\njobs:\n  test:\n    runs-on: ubuntu-24.04\n    steps:\n      - run: exit 0\n";
  const journey = await startJourney({
    ci: true,
    files: { ...testing("exit 0"), ".github/workflows/push.yml": push },
    jobs: { code: [FAILED, { files: { "a.txt": "Whole\n" } }] },
  });
  const { number, branch } = await reviewedWork(journey);
  const [attempt] = tip(journey, branch).parents;
  await mergeByHand(journey, number);
  const { sha, message } = tip(journey);
  await journey.until(() => journey.repo.runs.some((run) => run.event === "push" && run.sha === sha));
  expect(message).toContain("Unfinished: ");
  expect(message).not.toContain("[skip ci]");
  expect(journey.repo.runs.filter((run) => run.sha === attempt)).toEqual([]);
});

test("a pull request that is stacked on WorkTrain's stays open, on the right base", async () => {
  const journey = await startJourney({ config: { review: { pull_requests: "own" } } });
  const { number, branch } = await reviewedWork(journey);
  const upper = await stackOn(journey, branch);
  await journey.approve(number);
  await journey.until(() => !journey.repo.announced.has(branch));
  expect(journey.issue(upper)).toMatchObject({ state: "open", pull: { base: { ref: "main" } } });
});

test.each([
  ["nothing else uses it", "main", () => {}, false],
  ["its base is unknown", undefined, () => {}, true],
  ["the stacked one would duplicate another", "main", (journey) => open(journey, "upper"), true],
  ["it is the head of another pull request", "main", (journey) => open(journey, "topic", "release"), true],
])("deleting a branch twice closes nothing when %s", async (_name, base, prepare, kept) => {
  const { journey, run } = await performing();
  commit(journey, "release", { "release.txt": "1\n" });
  const lower = await openPull(journey);
  await stackOn(journey, "topic");
  await prepare(journey);
  await mergeByHand(journey, lower);
  const effect = { kind: "delete-branch", branch: "topic", sha: tip(journey, "topic").sha, base };
  await run(effect);
  await run(effect);
  expect(journey.repo.announced.has("topic")).toBe(kept);
  expect(journey.pulls.filter(({ state }) => state === "closed").map(({ number }) => number)).toEqual([
    lower,
  ]);
});

test.each([
  ["has moved", /main has moved/, (journey) => commit(journey, "main", { "b.txt": "B\n" })],
  [
    "is another branch",
    /changed from main to release/,
    (journey, pull_number) => journey.as("write").pulls.update({ ...AT, pull_number, base: "release" }),
  ],
])("no merge is sent when the base %s", async (_name, error, change) => {
  const { journey, run } = await performing();
  commit(journey, "release", { "release.txt": "1\n" });
  const pull = await openPull(journey);
  const base = { ref: "main", sha: tip(journey).sha };
  await change(journey, pull);
  const effect = { kind: "merge", pull, sha: tip(journey, "topic").sha, method: "squash", base };
  await expect(run(effect)).rejects.toThrow(error);
  expect(merges(journey)).toEqual([]);
});

test("a merge follows the repository's settings, reads the base last, and is sent once", async () => {
  const { journey, run } = await performing();
  const settings = { squash_merge_commit_title: "PR_TITLE", squash_merge_commit_message: "PR_BODY" };
  await journey.as("admin").repos.update({ ...AT, ...settings });
  const pull = await openPull(journey, { body: "The reason." });
  const base = { ref: "main", sha: tip(journey).sha };
  const effect = { kind: "merge", pull, sha: tip(journey, "topic").sha, method: "squash", base };
  await run(effect);
  const calls = journey.exchanges.filter(({ by }) => by === "write-user").slice(-3);
  expect(calls.map(({ url }) => url.pathname.split("/").at(-1))).toEqual(["1", "heads%2Fmain", "merge"]);
  await run(effect);
  expect([tip(journey).message, merges(journey).length]).toEqual(["Change topic (#1)\n\nThe reason.", 1]);
});

test.each([
  ["squash", 1],
  ["squash", 2],
  ["merge", 2],
  ["rebase", 2],
])("a revert undoes just a %s of %i, even after a commit with the same message", async (method, count) => {
  const { journey, run } = await performing();
  commit(journey, "main", { "earlier.txt": "Stays\n" }, { message: "Mend it (#1)" });
  for (let n = 0; n < count; n++) commit(journey, "topic", { [n]: "Goes\n" }, { message: "Mend it (#1)" });
  const pull = await open(journey, "topic");
  const { tree } = tip(journey);
  await run({ kind: "merge", pull, sha: tip(journey, "topic").sha, method, base: { ref: "main" } });
  await run({ kind: "revert", issue: pull, pull, base: "main", sha: tip(journey).sha, reason: "It broke." });
  expect(tip(journey, "worktrain/revert-1").tree).toBe(tree);
});
