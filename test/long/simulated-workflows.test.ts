import { expect, test } from "vitest";
import { stringify } from "yaml";
import { openDependabotPull } from "../support/dependabot.ts";
import { AT, startJourney } from "../support/journey.ts";
import { addRuleset, commit, openForkPull, openPull } from "../support/people.ts";

const job = (steps, fields = {}) => ({
  "runs-on": "ubuntu-24.04",
  steps: [steps].flat().map((step) => (typeof step === "string" ? { run: step } : step)),
  ...fields,
});
const CHECKOUT = { uses: "actions/checkout@v5" };

/** A repository with these workflows, where the App reviews nothing unasked. */
function withWorkflows(workflows, options = { ci: true }) {
  const files = Object.entries(workflows).map(([name, file]) => [
    `.github/workflows/${name}.yml`,
    stringify(file),
  ]);
  return startJourney({
    files: { "README.md": "Widgets\n", ...Object.fromEntries(files) },
    config: { review: { pull_requests: "on_request" } },
    ...options,
  });
}

async function finished(journey) {
  await journey.until(() => journey.repo.runs.every(({ status }) => status === "completed"));
  return journey.repo.runs;
}

const plainIssue = (journey) => journey.openIssue({ labels: [] });
const results = (run) => run.jobs.map(({ check }) => `${check.name}: ${check.conclusion}`);

test("events start nothing unless that is switched on", async () => {
  const journey = await withWorkflows({ ci: { on: "issues", jobs: { a: job("true") } } }, {});
  await plainIssue(journey);
  expect(journey.repo.runs).toEqual([]);
});

test("a pull request's CI runs on the trial merge, and its failing log can be read from the check", async () => {
  const journey = await withWorkflows({
    ci: { on: "pull_request", jobs: { test: job([CHECKOUT, "cat ours theirs; exit 3", "echo never"]) } },
  });
  const head = commit(journey, "topic", { ours: "from the branch\n" });
  commit(journey, "main", { theirs: "from the base\n" });
  await journey.as("write").pulls.create({ ...AT, head: "topic", base: "main", title: "A change" });
  const [run] = await finished(journey);

  const { actions, checks } = journey.as("write");
  const [check] = (await checks.listForRef({ ...AT, ref: head, check_name: "test" })).data.check_runs;
  expect(check.conclusion).toBe("failure");
  expect(check.details_url).toContain(`/actions/runs/${run.id}/job/${check.id}`);
  const { data } = await actions.getJobForWorkflowRun({ ...AT, job_id: check.id });
  expect(data.steps.map(({ conclusion }) => conclusion)).toEqual(["success", "failure", "skipped"]);
  const log = (await actions.downloadJobLogsForWorkflowRun({ ...AT, job_id: check.id })).data;
  expect(log).toMatch(/Z from the branch\n\S+Z from the base\n\S+Z ##\[error\].*exit code 3/);

  const listed = (await actions.listRepoWorkflows(AT)).data.workflows;
  expect(listed.map(({ name }) => name)).toEqual([".github/workflows/ci.yml", "WorkTrain"]);
  expect((await actions.getWorkflow({ ...AT, workflow_id: "ci.yml" })).data).toEqual(listed[0]);
});

test("filters, [skip ci] and conflicts decide which workflows start", async () => {
  const on = (trigger) => ({ on: { pull_request: trigger }, jobs: { a: job("true") } });
  const journey = await withWorkflows({
    any: on(null),
    branch: on({ branches: ["ma*"] }),
    "not-branch": on({ branches: ["**", "!main"] }),
    "not-ignored": on({ "branches-ignore": ["main"] }),
    "not-path": on({ "paths-ignore": ["docs/**"] }),
    "not-type": on({ types: ["closed"] }),
    path: on({ paths: ["docs/**"] }),
  });
  await openPull(journey, { files: { "docs/a.md": "a" } });
  commit(journey, "topic", { "docs/a.md": "b" }, { message: "Unfinished [skip ci]" });
  commit(journey, "main", { "docs/a.md": "c" });
  commit(journey, "topic", { "docs/a.md": "d" });
  const started = (await finished(journey)).map(({ path }) => /([\w-]+)\.yml/.exec(path)[1]);
  expect(started).toEqual(["any", "branch", "path"]);
});

test("re-running failed jobs keeps what passed, and runs what depends on them", async () => {
  const jobs = {
    last: job("echo got ${{ needs.first.outputs.word }}", { needs: ["first", "flaky"] }),
    first: job(
      { id: "s", run: "echo word=hello >> $GITHUB_OUTPUT" },
      { outputs: { word: "${{ steps.s.outputs.word }}" } },
    ),
    flaky: job("test $GITHUB_RUN_ATTEMPT != 1", { needs: "first" }),
    report: job("true", { needs: "last", if: "always() && needs.last.result == 'skipped'" }),
  };
  const journey = await withWorkflows({ ci: { on: "issues", jobs } });
  await plainIssue(journey);
  const [run] = await finished(journey);
  expect(run.conclusion).toBe("failure");
  expect(results(run)).toEqual(["first: success", "flaky: failure", "last: skipped", "report: success"]);

  const { actions } = journey.as("write");
  await actions.reRunWorkflowFailedJobs({ ...AT, run_id: run.id });
  await finished(journey);
  expect(results(run).slice(4)).toEqual(["flaky: success", "last: success", "report: skipped"]);
  expect(run).toMatchObject({ conclusion: "success", log: ["got hello"] });

  const latest = (await actions.listJobsForWorkflowRun({ ...AT, run_id: run.id })).data.jobs;
  expect(latest.map(({ run_attempt }) => run_attempt)).toEqual([1, 2, 2, 2]);
  await actions.reRunJobForWorkflowRun({ ...AT, job_id: latest[2].id });
  await finished(journey);
  expect(results(run).slice(7)).toEqual(["last: success", "report: skipped"]);
});

test("a called workflow gets only what it is given, and one that is called wrongly does not start", async () => {
  const say =
    "echo \"said=${{ inputs.word }} ${{ secrets.key != '' }} ${{ secrets.ANTHROPIC_API_KEY != '' }}\"";
  const called = {
    on: {
      workflow_call: {
        inputs: { word: { type: "string", required: true } },
        secrets: { key: { required: false } },
        outputs: { said: { value: "${{ jobs.inner.outputs.said }}" } },
      },
    },
    permissions: { issues: "write" },
    jobs: {
      inner: job(
        { id: "s", run: `${say} >> $GITHUB_OUTPUT` },
        { outputs: { said: "${{ steps.s.outputs.said }}" } },
      ),
    },
  };
  const caller = (fields) => ({
    on: "issues",
    jobs: {
      outer: {
        uses: "./.github/workflows/called.yml",
        with: { word: "hi" },
        secrets: { key: "${{ secrets.ANTHROPIC_API_KEY }}" },
        permissions: { issues: "write" },
        ...fields,
      },
      after: job("echo ${{ needs.outer.outputs.said }}", { needs: "outer" }),
    },
  });
  const journey = await withWorkflows({
    called,
    a: caller({}),
    b: caller({ permissions: { issues: "read" } }),
    c: caller({ with: {} }),
    d: caller({ secrets: { other: "x" } }),
  });
  await plainIssue(journey);
  const [good, ...bad] = await finished(journey);
  expect(results(good)).toEqual(["outer / inner: success", "after: success"]);
  expect(good.log).toEqual(["hi true false"]);
  expect(bad.map(({ conclusion, log }) => `${conclusion} ${log}`)).toEqual([
    expect.stringMatching(/^startup_failure .*more than it is allowed: issues/),
    expect.stringMatching(/^startup_failure .*input word is required/),
    expect.stringMatching(/^startup_failure .*Invalid secret, other/),
  ]);
});

test("a newcomer cancels the run that waits, and with cancel-in-progress the one that runs", async () => {
  const workflow = (group, cancel) => ({
    on: "issues",
    concurrency: { group, "cancel-in-progress": cancel },
    jobs: { a: job("echo started; test ${{ github.event.issue.number }} = 3 || exec sleep 600") },
  });
  const journey = await withWorkflows({ eager: workflow("a", true), patient: workflow("b", false) });
  const { runs } = journey.repo;
  await plainIssue(journey);
  await journey.until(() => runs.every(({ log }) => log.length > 0));
  await plainIssue(journey);
  await plainIssue(journey);
  await journey.until(() => runs[4].conclusion);
  const states = (name) =>
    runs.filter(({ path }) => path.includes(name)).map((run) => run.conclusion ?? run.status);
  expect(states("eager")).toEqual(["cancelled", "cancelled", "success"]);
  expect(states("patient")).toEqual(["in_progress", "cancelled", "queued"]);
});

test("what a workflow's token does starts no workflow", async () => {
  const open =
    "fetch(`${process.env.GITHUB_API_URL}/repos/acme/widgets/issues`, " +
    '{ method: "POST", headers: { authorization: "Bearer ${{ github.token }}", "content-type": "application/json" }, ' +
    'body: JSON.stringify({ title: "Another" }) })';
  const journey = await withWorkflows({
    ci: { on: "issues", permissions: { issues: "write" }, jobs: { a: job(`node -e '${open}'`) } },
  });
  await plainIssue(journey);
  expect(await finished(journey)).toHaveLength(1);
  expect(journey.issue(2).user.login).toBe("github-actions[bot]");
});

test("a push starts the workflows of the commit that was pushed, and an invalid one fails", async () => {
  const journey = await withWorkflows({
    main: { on: { push: { branches: ["main"] } }, jobs: { a: job("echo $GITHUB_REF $GITHUB_SHA") } },
    tags: { on: { push: { tags: ["v*"] } }, jobs: { a: job("true") } },
  });
  const sha = await journey.push("main", { a: "a" });
  commit(journey, "main", { a: "b" }, { message: "Quietly\n\n[ci skip]" });
  commit(journey, "topic", { ".github/workflows/broken.yml": "on: push\njobs: 1\n" });
  expect(await finished(journey)).toMatchObject([
    { conclusion: "success", log: [`refs/heads/main ${sha}`] },
    { conclusion: "startup_failure", path: ".github/workflows/broken.yml" },
  ]);
});

test.each([
  ["a writer's", "201 true", openPull],
  ["Dependabot's", "403 false", openDependabotPull],
  ["a fork's", "403 false", openForkPull],
])("%s run, asked to write and for a secret, answers %s", async (_who, expected, open) => {
  const comment =
    'fetch(`${process.env.GITHUB_API_URL}/repos/acme/widgets/issues/1/comments`, { method: "POST", ' +
    'headers: { authorization: "Bearer ${{ github.token }}", "content-type": "application/json" }, ' +
    'body: JSON.stringify({ body: "Hello" }) }).then(({ status }) => console.log(`${status} ${process.env.HAS_KEY}`))';
  const step = { run: `node -e '${comment}'`, env: { HAS_KEY: "${{ secrets.ANTHROPIC_API_KEY != '' }}" } };
  const journey = await withWorkflows({
    ci: { on: "pull_request", permissions: "write-all", jobs: { a: job([CHECKOUT, step]) } },
  });
  await open(journey);
  expect(await finished(journey)).toMatchObject([{ log: [expected] }]);
});

test("a merge queue waits for the workflow that its group starts", async () => {
  const journey = await withWorkflows({
    ci: {
      on: { pull_request: null, merge_group: { branches: ["main"] } },
      jobs: { test: job([CHECKOUT, "cat topic.txt"]) },
    },
  });
  await addRuleset(journey, { checks: ["test"], queue: true });
  const number = await openPull(journey);
  await finished(journey);
  const route = "PUT /repos/{owner}/{repo}/pulls/{pull_number}/merge-async";
  await journey.as("write").request(route, { ...AT, pull_number: number, merge_action: "merge_queue" });
  await journey.until(() => journey.merged.length > 0);
  expect((await finished(journey))[1]).toMatchObject({ event: "merge_group", log: ["A change"] });
});
