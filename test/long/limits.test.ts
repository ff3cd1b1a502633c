import { expect, test } from "vitest";
import { plan, task } from "../support/artifacts.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { AT, startJourney } from "../support/journey.ts";

const MB = 1024 * 1024;

/** One attempt at an issue, whose artifacts GitHub lists at this size. */
async function withArtifactsOf(size_in_bytes) {
  const journey = await startJourney({ config: { merge: { when: "clean" }, limits: { attempts: 1 } } });
  journey.fault = async (request, next) => {
    const response = await next(request);
    if (!/\/runs\/\d+\/artifacts/.test(request.url)) return response;
    const { artifacts, ...rest } = await response.json();
    return Response.json({ ...rest, artifacts: artifacts.map((each) => ({ ...each, size_in_bytes })) });
  };
  await journey.openIssue();
  return { journey, downloads: () => journey.exchanges.filter(({ url }) => url.pathname.endsWith("/zip")) };
}

test("an artifact of 100 MB is taken", async () => {
  const { journey, downloads } = await withArtifactsOf(100 * MB);
  await journey.untilLabel(1, "done");
  expect(downloads()).not.toEqual([]);
});

test("an artifact over 100 MB is refused without being downloaded", async () => {
  const { journey, downloads } = await withArtifactsOf(100 * MB + 1);
  await journey.untilLabel(1, "blocked");
  await journey.untilStatus(1, "its artifact is over 100 MB");
  expect([downloads(), journey.pulls]).toEqual([[], []]);
});

const addIssue = async (journey, parent) =>
  (await journey.as("write").issues.create({ ...AT, title: "A part", parent_issue_id: parent?.id })).data;

test("51 open sub-issues start nothing, and 50 all start", async () => {
  const journey = await startJourney({ jobs: { code: untilCancelled } });
  const parent = await addIssue(journey);
  const numbers = [];
  while (numbers.length < 51) numbers.push((await addIssue(journey, parent)).number);
  const started = () => numbers.filter((number) => journey.labels(number).includes("worktrain:ready"));
  await journey.label(parent.number);
  await journey.untilStatus(parent.number, "at most 50 open tasks");
  expect([started(), journey.roles]).toEqual([[], []]);

  await journey.as("write").issues.update({ ...AT, issue_number: numbers.at(-1), state: "closed" });
  await journey.comment(parent.number, "/worktrain retry");
  await journey.until(() => started().length >= 50);
  expect(started()).toEqual(numbers.slice(0, 50));
});

test("a fourth level of sub-issues is refused, and the third is worked on once it is gone", async () => {
  const journey = await startJourney({ jobs: { code: untilCancelled } });
  const levels = [];
  while (levels.length < 4) levels.push(await addIssue(journey, levels.at(-1)));
  await journey.label(1);
  await journey.untilStatus(3, "at most 3 levels deep");
  expect([journey.labels(4), journey.roles]).toEqual([[], []]);

  await journey.as("write").issues.removeSubIssue({ ...AT, issue_number: 3, sub_issue_id: levels[3].id });
  await journey.comment(3, "/worktrain retry");
  await journey.until(() => journey.briefs.length > 0);
  expect(journey.briefs).toMatchObject([{ role: "code", job: expect.stringMatching(/^3-/) }]);
});

test("a task that always asks to be split is split no further than the third level", async () => {
  const signal = { kind: "wr.coordinator_signal", signalKind: "blocked", payload: "Too large", split: true };
  const journey = await startJourney({
    config: { plan: { approval: "auto" } },
    jobs: {
      code: { stop: { cause: "signal", detail: "Too large" }, artifacts: [signal] },
      plan: { artifacts: [plan({ tasks: [task("a")] })] },
    },
  });
  await journey.openIssue();
  await journey.until(() => journey.issue(3));
  await journey.untilLabel(3, "blocked");
  await journey.untilStatus(3, "Split this into tasks");
  expect([journey.roles, journey.repo.issues.length]).toEqual([["code", "plan", "code", "plan", "code"], 3]);
});

test("a job is told the last 50 comments of writers, and a stranger's takes no place among them", async () => {
  const journey = await startJourney({ jobs: { code: untilCancelled } });
  const issue = await journey.openIssue({ labels: [] });
  const remarks = Array.from({ length: 51 }, (_, n) => `Remark ${n + 1}`);
  for (const remark of remarks) await journey.comment(issue, remark);
  await journey.comment(issue, "Remark 52", "read");
  await journey.label(issue);

  const { context } = await journey.until(() => journey.briefs[0]);
  expect(context[0].text.match(/Remark \d+/g)).toEqual(remarks.slice(1));
});
