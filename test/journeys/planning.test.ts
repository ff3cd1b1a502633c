import { expect, test } from "vitest";
import { handoff, plan, reviewed } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";

const config = { merge: { when: "clean" } };
const auto = { ...config, plan: { approval: "auto" } };
const section = (brief, name) => brief.context.find(({ title }) => title === name)?.text;
const failing =
  (...artifacts) =>
  ({ count }) => ({
    files: { "work.txt": `${count}` },
    stop: { cause: "gates", detail: "1 failing" },
    artifacts,
  });
const diagnosis = (fault) => ({ kind: "wr.diagnosis", fault, explanation: `It is the ${fault}.` });

test("an idea reaches a merge through a revision and an approval", async () => {
  const discovery = { kind: "wr.discovery_handoff", direction: "Start in the parser." };
  const journey = await startJourney({
    config,
    jobs: {
      plan: [
        { artifacts: [discovery, plan({ openQuestions: ["Which colour?"] })] },
        { artifacts: [plan({ plan: "Paint it blue.", outOfScope: ["Red"] })] },
      ],
    },
  });
  const body = "An idea.\n\n## WorkTrain\n- upstream_spec: https://example.com/spec\n- depends: soon";
  const issue = await journey.openIssue({ body, labels: ["worktrain:ready", "worktrain:idea"] });
  expect(await journey.untilStatus(issue, "1 open question")).toMatch(
    /did you mean `depends_on`[^]*least mature, `idea`, wins/,
  );

  await journey.comment(issue, "/worktrain approve");
  await journey.until(() =>
    journey.botComments(issue).some((text) => text.includes("The plan has open questions")),
  );
  await journey.comment(issue, "/worktrain revise Blue.");
  await journey.untilStatus(issue, "Version 2 of the plan is ready");
  expect(journey.botComments(issue).join()).toMatch(/plan, version 2[^]*Paint it blue[^]*It works[^]*Red/);
  await journey.comment(issue, "/worktrain approve", "triage");
  await journey.settle();
  expect(journey.roles).toEqual(["plan", "plan"]);

  await journey.comment(issue, "/worktrain approve");
  await journey.untilLabel(issue, "done");
  const [first, second, code, review] = journey.briefs;
  expect([first.workflows, second.workflows, first.upstreamSpec]).toEqual([
    ["discovery", "shaping"],
    ["shaping"],
    "https://example.com/spec",
  ]);
  expect([section(second, "Revision note"), section(second, "Discovery")]).toEqual([
    "Blue.",
    "Start in the parser.",
  ]);
  expect([section(code, "Plan"), section(review, "Acceptance criteria")]).toEqual([
    "Paint it blue.\n- Out of scope: Red",
    "- It works",
  ]);
});

test("open questions stop an automatic approval until a person forces it", async () => {
  const journey = await startJourney({
    config: auto,
    jobs: { plan: { artifacts: [plan({ openQuestions: ["Why?"] })] } },
  });
  const issue = await journey.openIssue({ labels: ["worktrain:specced"] });
  await journey.untilStatus(issue, "open question");
  await journey.comment(issue, "/worktrain approve --force");
  await journey.untilLabel(issue, "done");
  expect(journey.briefs.map(({ workflows }) => workflows)).toEqual([["shaping"], ["coding"], ["review"]]);
});

test("an unmet acceptance criterion blocks, whatever the verdict says", async () => {
  const review = reviewed("clean", [], {
    criteria: [{ criterion: "It works", met: false, evidence: "It throws." }],
  });
  const journey = await startJourney({ config: auto, jobs: { review } });
  await journey.untilLabel(await journey.openIssue({ labels: ["worktrain:specced"] }), "blocked");
  expect(journey.checks).toMatchObject([
    { conclusion: "failure", output: { summary: expect.stringContaining("| ❌ | It works | It throws. |") } },
  ]);
});

test("failures move to the second model and then to a person, who is told what was tried and what it cost", async () => {
  const journey = await startJourney({
    config,
    jobs: { code: [failing(), failing(diagnosis("code")), failing()] },
  });
  const issue = await journey.openIssue();
  const call = await journey.until(() =>
    journey.botComments(issue).find((body) => body.includes("@write-user")),
  );

  expect(journey.briefs.map(({ models, diagnoseWith }) => [models.code.split("-")[1], diagnoseWith])).toEqual(
    [
      ["sonnet", undefined],
      ["sonnet", "diagnosis"],
      ["opus", undefined],
      ["opus", undefined],
      ["opus", undefined],
    ],
  );
  expect(section(journey.briefs[2], "Diagnosis")).toContain("It is the code.");
  expect(call).toMatch(
    /after 5 attempts: the gates failed[^]*1 failing[^]*sonnet-5-5` \(2 jobs\).*\(3 jobs\), for \$0.50[^]*\/worktrain retry/,
  );
  expect(journey.pulls).toMatchObject([{ pull: { draft: true } }]);

  await journey.comment(issue, "/worktrain retry");
  await journey.untilStatus(issue, "after 6 attempts");
  expect(journey.file("work.txt", journey.pulls[0].pull.head.sha)).toBe("5");
});

test("a wrong scope goes back to planning once, and then to a person", async () => {
  const journey = await startJourney({
    config: auto,
    jobs: { code: [failing(), failing(diagnosis("scope"))] },
  });
  expect(await journey.untilStatus(await journey.openIssue(), "blocked")).toContain("It is the scope.");
  expect(journey.roles).toEqual(["code", "code", "plan", "code"]);
});

const proof = {
  before: [{ command: "npm test", passed: true }],
  redGreen: "red then green",
  tests: ["a.test.js"],
  weakened: [],
};

test.each([
  [
    "a deleted test",
    {
      code: {
        files: { a: "a" },
        proof: { ...proof, weakened: [{ path: "b.test.js", what: "test deleted" }] },
      },
    },
    "b.test.js",
  ],
  [
    "a test found at fault",
    { code: [failing(), failing(diagnosis("test")), { files: { a: "a" } }] },
    "found a test at fault",
  ],
  ["no gates", { code: { files: { a: "a" }, tamper: (result) => (result.gates.results = []) } }, "no gates"],
  ["low confidence", { review: reviewed("clean", [], { confidence: "low" }) }, "confidence is low"],
  [
    "a criterion passed over",
    { review: reviewed("clean", [], { criteria: [] }) },
    "passed over 1 acceptance criterion",
  ],
])("%s never merges without a person", async (_name, jobs, why) => {
  const journey = await startJourney({ config, jobs });
  const issue = await journey.openIssue({
    body: "## Done when\n- It works",
    labels: ["worktrain:ready", "worktrain:auto-merge"],
  });
  expect(await journey.untilStatus(issue, "needs a person's approval")).toContain(why);
  expect(journey.merged).toEqual([]);
});

test("a lesson reaches later issues, but only from work that merged", async () => {
  const teaching = (title) => ({
    files: { [title]: "x" },
    artifacts: [handoff({ lessons: [{ title, text: "Use make." }] })],
  });
  const journey = await startJourney({ jobs: { code: [teaching("Unmerged"), teaching("Merged")] } });
  await journey.untilStatus(await journey.openIssue(), "needs a person's approval");
  await journey.untilLabel(
    await journey.openIssue({ labels: ["worktrain:auto-merge", "worktrain:ready"] }),
    "done",
  );
  await journey.openIssue();
  expect((await journey.until(() => journey.briefs[4])).lessons).toMatchObject([
    { title: "Merged", text: "Use make." },
  ]);
});
