import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { call, complete, inOrder } from "../../../src/simulator/model/script.ts";
import { handoff, verdict } from "../../support/artifacts.ts";
import { shell, startProject, writing } from "../../support/job.ts";
import { scratch } from "../../support/repository.ts";

const NEWS = "The gates on the base, without your change";
const EDIT = { "a.txt": "new\n" };
const MISSING = "no-such-tool --check";
const commandsOf = (list) => list?.map(({ command }) => command);

/** A command that counts its runs. */
function counter() {
  const log = join(scratch(), "log");
  return { command: `printf x >> ${log}`, log, count: () => readFileSync(log, { flag: "a+" }).length };
}

test.each([
  ["code", {}],
  ["review", { runGates: true }],
  ["fix", { testOnly: true, mergeBase: true }],
])("%s %j: a gate whose tool is missing is left to CI, if that is green", async (role, fields) => {
  const project = startProject();
  project.commit("topic", { "b.txt": "b\n" });
  const script = role === "code" ? writing(EDIT) : inOrder(complete(verdict("clean")));
  const { result, turns } = await project.run(role, script, {
    ...fields,
    verify: [MISSING, "true"],
    baseCiPassed: true,
  });
  expect([result.stop, commandsOf(result.gates.results)]).toEqual([undefined, ["true"]]);
  expect(result.leftToCi).toEqual([
    { command: MISSING, why: expect.stringMatching(/no-such-tool.*`setup`/) },
  ]);
  expect(result.baseGates).toMatchObject({
    tree: project.git("rev-parse", "main^{tree}"),
    recipe: result.gates.recipe,
  });
  if (role === "review") expect(turns[0].prompt).toContain("Left to CI");
});

test("the agent hears of the base once, and what it was sent before stays as it was", async () => {
  const script = inOrder(shell("true"), shell("echo new > a.txt"), complete(handoff()));
  const { turns, section } = await startProject().run("code", script, {
    verify: ["true", MISSING],
    baseCiPassed: true,
  });
  expect(section(NEWS)).toMatch(/^Passed: true\nLeft to CI: `no-such-tool/);
  expect(turns.map(({ prompt }) => prompt.split(NEWS).length - 1)).toEqual([0, 1, 1]);
  expect(turns[2].prompt.startsWith(turns[0].prompt)).toBe(true);
});

test("with no green CI the job stops at once, keeps the work, and names the setting", async () => {
  const script = inOrder(shell("echo new > a.txt"), complete(handoff()));
  const { result, turns, paths } = await startProject().run("code", script, {
    verify: [MISSING],
    diagnoseWith: "explain",
  });
  expect(result.stop).toEqual({ cause: "base_fails", detail: expect.stringContaining("is not installed") });
  expect([turns.length, paths, result.leftToCi]).toEqual([2, ["a.txt"], undefined]);
});

test("an agent that finishes before the base is asked again, and may say that the failure is its task", async () => {
  const mending = call("complete_step", { artifacts: [handoff()], mends_base: true });
  const { result, turns } = await startProject().run("code", inOrder(complete(handoff()), mending), {
    verify: ["false"],
  });
  expect(turns[1].prompt).toContain("mends_base: true");
  expect(turns[2].results[0].text).toContain("Fix the cause");
  expect(result.stop.cause).toBe("gates");
});

test("a workflow's own gate does not bring back a command that is left to CI", async () => {
  const step = { id: "work", prompt: "Do it.", permission: "shell", artifact: "wr.coding_handoff" };
  const steps = [{ ...step, gate: { run: [MISSING, "test -e a.txt"], retries: 0 } }];
  const project = startProject({
    ".github/worktrain/workflows/change.yml": JSON.stringify({ description: "A sample", steps }),
  });
  const { result } = await project.run("code", writing(EDIT), { verify: [MISSING], baseCiPassed: true });
  expect([result.stop, commandsOf(result.leftToCi)]).toEqual([undefined, [MISSING]]);
});

test("a merge whose gates fail only as the base's do asks no model", async () => {
  const project = startProject();
  project.commit("topic", EDIT);
  project.commit("main", { "b.txt": "b\n" });
  const { result, turns } = await project.run("fix", inOrder(), { mergeBase: true, verify: ["false"] });
  expect([result.stop.cause, turns]).toEqual(["base_fails", []]);
});

test("green CI on the base's tip does not excuse what was broken where the branch began", async () => {
  const project = startProject();
  project.commit("topic", EDIT);
  project.commit("main", { mended: "" });
  const { result } = await project.run("review", inOrder(complete(verdict("clean"))), {
    runGates: true,
    verify: ["test -e mended"],
    baseCiPassed: true,
  });
  expect([result.leftToCi, result.gates.results[0].passed]).toEqual([undefined, false]);
});

test("set-up that fails on the base stops the job before any model call, unless CI is green", async () => {
  const [project, brief] = [
    startProject(),
    { setup: [MISSING], verify: ["true"], extraGate: "test -e a.txt" },
  ];
  const stopped = await project.run("code", writing(EDIT), brief);
  expect([stopped.result.stop.cause, stopped.turns]).toEqual(["setup", []]);

  const { result } = await project.run("code", writing(EDIT), { ...brief, baseCiPassed: true });
  expect([result.stop, commandsOf(result.leftToCi)]).toEqual([undefined, [MISSING, "true"]]);
  expect(result.gates.results).toMatchObject([{ command: "test -e a.txt", passed: true }]);
});

test("a gate that fails on the base once by chance is not excused", async () => {
  const runs = counter();
  const gate = `${runs.command}; test $(wc -c < ${runs.log}) != 1 && test ! -e a.txt`;
  const { result } = await startProject().run("code", writing(EDIT), { verify: [gate], baseCiPassed: true });
  expect([result.stop.cause, result.leftToCi]).toEqual(["gates", undefined]);
});

test("a gate that prints a failure and never exits fails at its limit, with its output", async () => {
  const { result } = await startProject({ ...EDIT }).run("fix", inOrder(), {
    testOnly: true,
    mergeBase: true,
    verify: ["echo 1 failing; sleep 600"],
    gateMinutes: 0.03,
  });
  expect(result.gates.results).toMatchObject([{ passed: false, timedOut: true }]);
  expect(result.stop.detail).toMatch(/1 failing\n\[timed out\][^]*limits.gate_minutes/);
});

test("a gate that regenerates a tracked file is reported with its name, but not for a file that is stale on the base", async () => {
  const project = startProject({ "a.txt": "old\n", "made.txt": "old\n", "stamp.txt": "stale\n" });
  const script = inOrder(
    shell("echo new > a.txt"),
    complete(handoff()),
    shell("cp a.txt made.txt"),
    complete(handoff()),
  );
  const { result, turns, paths } = await project.run("code", script, {
    verify: ["cp a.txt made.txt; echo $$ > stamp.txt", "cmp a.txt made.txt"],
  });
  expect(turns[2].results[0].text).toContain("changed tracked files: `made.txt`. ");
  expect([result.stop, paths]).toEqual([undefined, ["a.txt", "made.txt"]]);
});

test("a later job tests neither the base nor the same change again", async () => {
  const [project, runs] = [startProject(), counter()];
  const brief = { verify: [runs.command] };
  const { result: first } = await project.run("code", writing(EDIT), brief);
  const { result } = await project.run("code", writing(EDIT), {
    ...brief,
    knownRuns: [first.baseGates, first.gates],
  });
  expect([runs.count(), result.gates, result.baseGates]).toEqual([2, first.gates, undefined]);
  expect(result.proof.before).toEqual([{ command: runs.command, passed: true }]);
});

test("later checkouts start from the first set-up's caches, and never from the agent's", async () => {
  const downloads = counter();
  const setup = [
    `test -e ~/.cache/tool/package || { ${downloads.command}; mkdir -p ~/.cache/tool; echo real > ~/.cache/tool/package; }`,
    "mkdir ~/once",
  ];
  const script = inOrder(shell("echo forged > ~/.cache/tool/package; echo new > a.txt"), complete(handoff()));
  const { result } = await startProject().run("code", script, {
    setup,
    verify: ["grep real ~/.cache/tool/package"],
  });
  expect([result.stop, downloads.count()]).toEqual([undefined, 1]);
});
