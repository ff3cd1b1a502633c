import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { runAgent } from "../support/agent.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";

const work = (id, fields) => ({ id, prompt: `Do ${id}.`, artifact: "wr.coding_handoff", ...fields });
const judge = (id, fields) => work(id, { artifact: "wr.review_verdict", ...fields });
const gives = (artifact) => () => complete(artifact);
const done = gives(handoff());
const blocked = { kind: "wr.coordinator_signal", signalKind: "blocked", payload: "Too large.", split: true };
const write = (path) => call("write_file", { path, content: "x" });

describe("contexts", () => {
  test("a continued step shares the conversation, and each step keeps its own permission", async () => {
    const { stop, model, root } = await runAgent(
      byStep({ "sample/look": inOrder(write("early"), done), "sample/edit": inOrder(write("late"), done) }),
      {
        steps: [
          work("look", { model: "plan", effort: "low" }),
          work("edit", { context: "continue", permission: "edit" }),
        ],
      },
    );
    expect([stop, existsSync(`${root}/early`), existsSync(`${root}/late`)]).toEqual([undefined, false, true]);
    const { request, prompt } = model.turns[2];
    expect(request).toMatchObject({ model: "claude-opus-5-5", output_config: { effort: "low" } });
    expect(prompt).toMatch(/Do look[^]*Do edit/);
    expect(prompt).not.toContain("from sample/look");
  });

  test("a fresh step and a later workflow get earlier artifacts, and none of the conversation", async () => {
    const { model } = await runAgent(({ step }) => complete(handoff({ summary: `Said by ${step}` })), {
      steps: [work("one"), work("two")],
      own: { later: { steps: [work("three")] } },
      run: ["sample", "later"],
    });
    expect(model.turns.map(({ request }) => request.messages.length)).toEqual([1, 1, 1]);
    expect(model.turns[2].prompt).toMatch(/Said by sample\/one[^]*Said by sample\/two/);
    expect(model.turns[2].prompt).not.toContain("Do one");
  });

  test("earlier artifacts are capped in size, the oldest giving way", async () => {
    const decisions = Array(25).fill("x".repeat(2000));
    const { model } = await runAgent(gives(handoff({ decisions })), {
      steps: [..."abcdef"].map((id) => work(id)),
    });
    const { prompt } = model.turns[5];
    expect(prompt.length).toBeLessThan(63_000);
    expect(prompt.match(/from sample\/./g)).toEqual(["from sample/c", "from sample/d", "from sample/e"]);
  });

  test("an extra tool is offered for the whole context, and runs only in the step that names it", async () => {
    const tool = { name: "docs__find", description: "", schema: {}, needs: "read", run: async () => "found" };
    const { model } = await runAgent(inOrder(call(tool.name, {}), done), {
      steps: [work("one"), work("two", { context: "continue", tools: "docs" }), work("three")],
      host: { extraTools: async (names) => (names[0] === "docs" ? [tool] : []) },
    });
    const offered = ({ request }) => request.tools.some(({ name }) => name === tool.name);
    expect([1, 3, 5].map((at) => [offered(model.turns[at]), model.turns[at].results[0].text])).toEqual([
      [true, "There is no tool named docs__find in this step."],
      [true, "found"],
      [false, "There is no tool named docs__find in this step."],
    ]);
  });

  test("lessons come as a bounded index and a tool, and cost nothing when there are none", async () => {
    const lessons = Array.from({ length: 500 }, (_, n) => ({
      id: `${n}`,
      title: `Title ${n}`,
      text: `Page ${n}`,
    }));
    const { model } = await runAgent(inOrder(call("read_lesson", { id: "3" }), done), { brief: { lessons } });
    expect(model.turns[0].prompt.match(/Title \d+/g)).toHaveLength(40);
    expect(model.turns[0].prompt).not.toContain("Page");
    expect(model.turns[1].results[0].text).toBe("Title 3\n\nPage 3");

    const none = await runAgent(done, { brief: { lessons: [] } });
    expect(JSON.stringify(none.model.turns[0].request)).not.toMatch(/read_lesson|Lessons from/);
  });
});

test("an artifact of the workflow's own is checked by its schema, and stays out of the result", async () => {
  const schema = {
    properties: { risk: { enum: ["low", "high"] } },
    required: ["risk"],
    additionalProperties: false,
  };
  const { model, artifacts } = await runAgent(
    byStep({
      "sample/triage": inOrder(...["huge", "high"].map((risk) => complete({ kind: "acme.risk", risk }))),
      sample: done,
    }),
    {
      steps: [
        work("triage", { artifact: "acme.risk", schema }),
        work("act", { when: { step: "triage", field: "risk", is: "high" } }),
      ],
    },
  );
  expect(model.turns[0].prompt).toContain('"enum":["low","high"]');
  expect(model.turns[1].results[0].text).toMatch(/\/risk must be equal to one of.*"low","high"/);
  expect(model.turns[2].prompt).toContain('"risk":"high"');
  expect(artifacts).toEqual([handoff()]);
});

test.each([
  [{ step: "first" }, true],
  [{ step: "first", field: "summary" }, true],
  [{ step: "first", field: "findings" }, false],
  [{ step: "first", field: "criteria" }, false],
  [{ step: "first", field: "verdict", is: ["clean", "minor"] }, true],
  [{ step: "first", field: "verdict", is: "blocking" }, false],
  [{ paths: "src/auth" }, true],
  [{ paths: ["docs", "*.md"] }, false],
  [{ paths: "docs", step: "first" }, false],
])("when %j, a step runs: %s", async (when, runs) => {
  const { asked } = await runAgent(byStep({ "sample/first": gives(verdict("clean")), sample: done }), {
    steps: [judge("first"), work("second", { when })],
    host: { changedPaths: async () => ["src/auth/login.js"] },
  });
  expect(asked).toEqual(runs ? ["sample/first", "sample/second"] : ["sample/first"]);
});

describe("loops", () => {
  const repeat = { from: "write", max: 2, while: { step: "check", field: "findings" } };
  const flawed = verdict("minor", [finding("minor")]);

  test.each([
    ["ends when its condition does", 1, 2, "clean"],
    ["ends at its bound, with the last verdict", Infinity, 3, "minor"],
  ])("a loop %s", async (_name, flawedRounds, rounds, last) => {
    let round = 0;
    const { asked, model, artifacts } = await runAgent(
      byStep({
        sample: done,
        "sample/check": () => complete(round++ < flawedRounds ? flawed : verdict("clean")),
      }),
      { steps: [work("write"), judge("check", { repeat })] },
    );
    expect(asked).toEqual(Array(rounds).fill(["sample/write", "sample/check"]).flat());
    expect(model.turns[2].prompt).toContain("A minor problem");
    expect(artifacts.at(-1).verdict).toBe(last);
  });

  test("an outer loop does not renew an inner one", async () => {
    const always = (step, from) => ({ repeat: { from, max: 2, while: { step } } });
    const { asked } = await runAgent(done, { steps: [work("a", always("a")), work("b", always("b", "a"))] });
    expect(asked.map((step) => step.at(-1)).join("")).toBe("aaababab");
  });
});

describe("gates", () => {
  const results = (passed) => [
    { command: "lint", passed: true, output: "all tidy" },
    { command: "spell", passed, output: "teh" },
  ];

  test("a step's own commands run in place of the repository's, and only the failures go back", async () => {
    const ran = [];
    const { stop, model } = await runAgent(done, {
      steps: [work("write", { gate: { run: ["lint", "spell"] } })],
      host: { runGates: undefined, runCommands: async (commands) => results(ran.push(commands) > 1) },
    });
    expect([stop, ran[0]]).toEqual([undefined, ["lint", "spell"]]);
    expect(model.turns[1].results[0].text).toMatch(/\$ spell\nteh$/);
    expect(model.turns[1].results[0].text).not.toContain("tidy");
  });

  test("a gate that keeps failing ends the job after its retries", async () => {
    const { stop, asked, artifacts } = await runAgent(done, {
      steps: [work("write", { gate: { retries: 2 } }), work("never")],
      host: { runGates: async () => results(false) },
    });
    expect([stop, asked.length, artifacts]).toEqual([{ cause: "gates", detail: "$ spell\nteh" }, 3, []]);
  });
});

describe("advisory steps", () => {
  test.each([
    ["a refusal", { stop: "refusal" }],
    ["no artifact", { text: "Hmm." }],
    ["a call for help", complete(blocked)],
    ["an artifact", complete(handoff({ title: "Advice" }))],
  ])("%s changes nothing in the result", async (_name, answer) => {
    const { stop, artifacts } = await runAgent(byStep({ sample: done, "sample/advise": () => answer }), {
      steps: [work("write"), work("advise", { advisory: true })],
    });
    expect([stop, artifacts]).toEqual([undefined, [handoff()]]);
  });

  test("their findings are shown as nits", async () => {
    const { artifacts } = await runAgent(
      byStep({
        sample: gives(verdict("clean")),
        "sample/advise": gives(verdict("blocking", [finding("critical")])),
      }),
      { steps: [judge("review"), judge("advise", { advisory: true })] },
    );
    expect(artifacts).toMatchObject([
      { verdict: "clean", findings: [{ severity: "nit", summary: "A critical problem" }] },
    ]);
  });
});

describe("parallel steps", () => {
  const steps = [judge("a", { parallel: true }), judge("b", { parallel: true }), work("after")];

  test("they are in flight together, and their findings are merged in the file's order", async () => {
    let secondAsked;
    const both = new Promise((resolve) => (secondAsked = resolve));
    const report = (summary) => complete(verdict("minor", [finding("minor", { summary })]));
    const { artifacts, model } = await runAgent(
      byStep({
        "sample/a": () => both.then(() => report("From a")),
        "sample/b": inOrder(call("read_file", { path: "." }), () => (secondAsked(), report("From b"))),
        sample: done,
      }),
      { steps },
    );
    expect(artifacts.at(-1).findings.map(({ summary }) => summary)).toEqual(["From a", "From b"]);
    expect(model.turns.at(-1).prompt).toMatch(/From a[^]*From b/);
  });

  test("when one fails, the other is still paid for and there is no verdict", async () => {
    const { stop, artifacts, spend } = await runAgent(
      byStep({
        "sample/a": () => ({ stop: "refusal" }),
        "sample/b": inOrder(call("read_file", { path: "." }), complete(verdict("clean"))),
      }),
      { steps },
    );
    expect([stop.cause, artifacts, spend[0].calls]).toEqual(["refusal", [], 3]);
  });
});

test("a signal that ends a step is in the result, after what earlier steps gave", async () => {
  const { stop, artifacts } = await runAgent(byStep({ sample: done, "sample/two": gives(blocked) }), {
    steps: [work("one"), work("two"), work("three")],
  });
  expect([stop, artifacts]).toEqual([{ cause: "signal", detail: "Too large." }, [handoff(), blocked]]);
});

test("the repository's prices decide the cost", async () => {
  const { spend } = await runAgent(() => ({ ...done(), outputTokens: 1000 }), {
    brief: { prices: { "claude-sonnet-5-5": { input: 0, output: 500 } } },
  });
  expect(spend[0].usd).toBe(0.5);
});
