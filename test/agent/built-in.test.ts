import { describe, expect, test } from "vitest";
import { mergeVerdicts } from "../../src/core/merge-verdicts.ts";
import { effectiveVerdict } from "../../src/core/verdict.ts";
import { byStep, call, complete } from "../../src/simulator/model/script.ts";
import { runAgent } from "../support/agent.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";

const gives = (artifact) => () => complete(artifact);
const discovery = { kind: "wr.discovery_handoff", direction: "Go north." };
const plan = (text) => ({
  kind: "wr.shaping_handoff",
  plan: text,
  acceptanceCriteria: [],
  openQuestions: [],
});
const diagnosis = { kind: "wr.diagnosis", fault: "test", explanation: "It expects 41." };

test.each([
  ["discovery", ["discover"], discovery],
  ["shaping", ["plan", "critique"], plan("A plan")],
  ["coding", ["implement"], handoff()],
  ["coding-tdd", ["test", "implement"], handoff()],
  ["fix", ["fix"], handoff()],
  ["review", ["review"], verdict("clean")],
  ["review-dependencies", ["review"], verdict("clean")],
  ["acceptance", ["accept"], verdict("clean")],
  ["diagnosis", ["diagnose"], diagnosis],
  ["investigate", ["answer"], { kind: "wr.answer", answer: "In the notes." }],
])("%s gives its one artifact, from a model that answers every step alike", async (name, steps, artifact) => {
  const all = [discovery, plan("A plan"), handoff(), verdict("clean"), diagnosis];
  const { stop, asked, artifacts } = await runAgent(
    () => call("complete_step", { notes: "In the notes.", artifacts: all }),
    { run: [name] },
  );
  expect([stop, asked, artifacts]).toEqual([undefined, steps.map((id) => `${name}/${id}`), [artifact]]);
});

test("the critic starts afresh with the discovery and the draft, and its plan is the one that counts", async () => {
  const { model, artifacts } = await runAgent(
    byStep({
      discovery: gives(discovery),
      shaping: gives(plan("Draft")),
      "shaping/critique": gives(plan("Better")),
    }),
    { run: ["discovery", "shaping"] },
  );
  expect(model.turns[2].request.messages).toHaveLength(1);
  expect(model.turns[2].prompt).toMatch(/Go north[^]*"Draft"/);
  expect(artifacts).toEqual([discovery, plan("Better")]);
});

describe("review", () => {
  const [real, imagined] = [finding("minor", { id: "f1" }), finding("major")];
  const criteria = [{ criterion: "It adds", met: false, evidence: "1 + 1 gives 3" }];
  const first = verdict("blocking", [real, imagined], { criteria, confidence: "medium" });
  const review = (scripts, options) =>
    runAgent(byStep({ "review/review": gives(first), ...scripts }), {
      run: ["review"],
      brief: { role: "review" },
      ...options,
    });

  test("the second step drops a finding, and cannot lose the criteria, an id or a doubt", async () => {
    const second = verdict("minor", [finding("minor")], { criteria: [] });
    const { artifacts, model } = await review({ "review/verify": gives(second) });
    expect(model.turns[1].request.messages).toHaveLength(1);
    expect(artifacts).toEqual([verdict("minor", [real], { criteria, confidence: "medium" })]);
  });

  test("the second step sees every finding, however many there are", async () => {
    const many = Array.from({ length: 100 }, (_, n) =>
      finding("minor", { summary: `Fault ${n} `.repeat(90) }),
    );
    const { model } = await review({
      "review/review": gives(verdict("minor", many)),
      review: gives(verdict("clean")),
    });
    expect(new Set(model.turns[1].prompt.match(/Fault \d+ /g)).size).toBe(100);
  });

  test.each([
    [{ stop: "refusal" }, "refusal"],
    [{ fail: 400 }, "model"],
    [{ text: "Fine by me." }, "no_artifact"],
  ])("a second step that fails (%j) leaves no verdict", async (answer, cause) => {
    const { stop, artifacts } = await review({ "review/verify": () => answer });
    expect([stop.cause, artifacts]).toEqual([cause, []]);
  });

  const step = { id: "audit", prompt: "Audit it.", artifact: "wr.review_verdict" };
  test.each([
    ["is left out for other paths", { paths: "db" }, step, undefined, [verdict("clean")]],
    ["gives no verdict, so there is none", {}, step, "no_artifact", []],
    ["skips its verdict, so there is none", {}, { ...step, when: { paths: "db" } }, "no_artifact", []],
    ["only advises, so it may fail", {}, { ...step, advisory: true }, undefined, [verdict("clean")]],
  ])("a joined reviewer %s", async (_name, joins, audit, cause, expected) => {
    const { stop, artifacts } = await review(
      { "review/review": gives(verdict("clean")), security: () => ({ text: "Looks fine." }) },
      {
        own: { security: { joins: { role: "review", ...joins }, steps: [audit] } },
        run: ["review", "security"],
        host: { changedPaths: async () => ["src/a.js"] },
      },
    );
    expect([stop?.cause, artifacts]).toEqual([cause, expected]);
  });
});

describe("merged verdicts", () => {
  const merge = (...verdicts) =>
    mergeVerdicts(verdicts.map((each) => ({ by: "a/b", verdict: each, advisory: false })));
  const nit = verdict("clean", [finding("nit")]);

  test.each([
    [verdict("clean"), verdict("clean"), "clean"],
    [nit, verdict("minor", [finding("minor")]), "minor"],
    [nit, verdict("clean", [finding("critical")]), "blocking"],
    [nit, verdict("blocking"), "blocking"],
    [nit, verdict("minor"), "minor"],
    [verdict("blocking", [finding("nit")]), verdict("minor", [finding("minor")]), "minor"],
  ])("the stricter counts, in either order (%#)", (one, other, expected) => {
    expect([merge(one, other), merge(other, one)].map(effectiveVerdict)).toEqual([expected, expected]);
  });

  test("the lower confidence counts, and a finding that both report appears once, as the graver", () => {
    const same = (severity) => [finding(severity, { summary: "It leaks", file: "a.js" })];
    expect(
      merge(verdict("minor", same("minor"), { confidence: "low" }), verdict("blocking", same("major"))),
    ).toMatchObject({
      confidence: "low",
      findings: same("major"),
    });
  });

  test("over the limits, the gravest findings and the unmet criteria stay", () => {
    const nits = Array.from({ length: 200 }, (_, n) => finding("nit", { summary: `Nit ${n}` }));
    const judged = (count, met) => ({ criteria: Array(count).fill({ criterion: "c", met, evidence: "e" }) });
    const { findings, criteria } = merge(
      verdict("clean", nits, judged(50, true)),
      verdict("blocking", [finding("major")], judged(1, false)),
    );
    expect([findings.length, findings[0].severity, criteria.length, criteria[0].met]).toEqual([
      200,
      "major",
      50,
      false,
    ]);
  });

  test("advice alone is no verdict", () => {
    expect(mergeVerdicts([{ by: "a/b", verdict: verdict("clean"), advisory: true }])).toBeUndefined();
  });
});
