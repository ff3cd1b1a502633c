// The App's decisions and the real Action together, on the paths that other journeys take with canned jobs.
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff, plan, verdict } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";
import { addRuleset, commit } from "../support/people.ts";

const config = { verify: ["for test in test/*.sh; do sh $test || exit 1; done"], merge: { when: "clean" } };
const files = { "test/old.sh": "true\n", "a.txt": "start\n" };
const write = (path, content) => call("write_file", { path, content });
const review = inOrder(complete(verdict("clean")));
const steps = (journey) => journey.model.turns.filter(({ index }) => index === 0).map(({ step }) => step);
const promptOf = (journey, step) => journey.model.turns.findLast((turn) => turn.step.startsWith(step)).prompt;

test("an idea is planned, revised, approved and merged with proof, and its lesson reaches a later question", async () => {
  const lessons = [{ title: "Tests are shell scripts", text: "Each file in test/ is run with sh." }];
  const criteria = [{ criterion: "It works", met: true, evidence: "test/new.sh" }];
  const journey = await startJourney({
    files,
    config,
    script: byStep({
      discovery: inOrder(complete({ kind: "wr.discovery_handoff", direction: "It is all in a.txt." })),
      shaping: ({ prompt }) =>
        complete(plan({ plan: prompt.includes("Say done") ? "Write done." : "Write ok." })),
      coding: inOrder(
        write("test/new.sh", "grep done a.txt\n"),
        write("a.txt", "done\n"),
        complete(handoff({ lessons })),
      ),
      review: inOrder(complete(verdict("clean", [], { criteria }))),
      investigate: inOrder(
        ({ prompt }) => call("read_lesson", { id: /(\w+)\W+Tests are shell scripts/.exec(prompt)[1] }),
        ({ results }) => complete({ kind: "wr.answer", answer: results[0].text }),
      ),
    }),
  });
  const issue = await journey.openIssue({ labels: ["worktrain:idea"] });
  await journey.untilStatus(issue, "Version 1 of the plan is ready");
  await journey.comment(issue, "/worktrain revise Say done");
  await journey.untilStatus(issue, "Version 2 of the plan is ready");
  await journey.comment(issue, "/worktrain approve");
  await journey.untilLabel(issue, "done");

  expect(steps(journey).join(" ")).toMatch(
    /^discovery\S+( shaping\/plan shaping\/critique){2} coding\S+ review\/review$/,
  );
  expect(promptOf(journey, "coding")).toMatch(/It is all in a.txt[^]*Write done/);
  expect(journey.pulls[0].body).toContain("Red, then green");

  const question = await journey.openIssue({ labels: [] });
  await journey.comment(question, "/worktrain ask How do tests run?");
  await journey.until(() => journey.botComments(question).join().includes("is run with sh"));
});

test("a test that passes without the change is no proof, and the pull request and the reviewer are told", async () => {
  const coding = inOrder(
    write("test/new.sh", "test -f a.txt\n"),
    write("a.txt", "done\n"),
    complete(handoff()),
  );
  const journey = await startJourney({ files, config, script: byStep({ coding, review }) });
  await journey.untilLabel(await journey.openIssue(), "done");
  for (const text of [journey.pulls[0].body, promptOf(journey, "review")]) expect(text).toContain("No proof");
});

test("failures are diagnosed after the second, move to the next model, and end with a person", async () => {
  const journey = await startJourney({
    files,
    config: { ...config, limits: { attempts: 3 } },
    script: byStep({
      coding: inOrder(({ model }) => write("test/new.sh", `echo ${model}; false\n`), complete(handoff())),
      diagnosis: inOrder(
        complete({ kind: "wr.diagnosis", fault: "code", explanation: "Nothing was built." }),
      ),
    }),
  });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");
  const firsts = journey.model.turns.filter(({ index }) => index === 0);
  expect(firsts.map(({ step, model }) => (step.startsWith("coding") ? model : "diagnosis"))).toEqual([
    "claude-sonnet-5-5",
    "claude-sonnet-5-5",
    "diagnosis",
    "claude-opus-5-5",
  ]);
  expect([promptOf(journey, "coding"), journey.pulls[0].pull.draft]).toEqual([
    expect.stringContaining("Nothing was built."),
    true,
  ]);
});

test.each([
  ["another file", "b.txt", ["coding/implement", "review/review"], "ours\n"],
  ["the same line", "a.txt", ["coding/implement", "review/review", "fix/fix", "review/review"], "both\n"],
])("when the base changes %s, the branch follows it", async (_what, path, asked, merged) => {
  const meanwhile = () => (commit(journey, "main", { [path]: "theirs\n" }), write("a.txt", "ours\n"));
  const journey = await startJourney({
    files,
    config,
    script: byStep({
      coding: inOrder(meanwhile, complete(handoff())),
      fix: inOrder(write("a.txt", "both\n"), complete(handoff())),
      review,
    }),
  });
  await addRuleset(journey, { checks: ["WorkTrain review"], strict: true });
  await journey.untilLabel(await journey.openIssue(), "done");
  expect([steps(journey), journey.file("a.txt"), journey.checks.length]).toEqual([asked, merged, 2]);
});

test("a change that holds the model key leaves the job neither as a change nor in its transcript", async () => {
  const coding = inOrder(() => write("a.txt", journey.model.apiKey), complete(handoff()));
  const journey = await startJourney({ files, config, script: byStep({ coding }) });
  await journey.untilStatus(await journey.openIssue(), "holds one of the job's own secrets");
  const entries = Object.values(unzipSync(journey.repo.runs[0].artifacts[0].zip));
  expect([journey.pulls, Buffer.concat(entries).includes(journey.model.apiKey)]).toEqual([[], false]);
});
