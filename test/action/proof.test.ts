import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff } from "../support/artifacts.ts";
import { shell, startProject, writing } from "../support/job.ts";
import { scratch } from "../support/repository.ts";

const FILES = {
  "answer.txt": "41\n",
  "check.sh": 'for file in test/*.sh; do sh "$file" || exit 1; done\n',
  "test/old.sh": "test -e answer.txt\n",
};
const verify = ["sh check.sh"];
const FIX = { "answer.txt": "42\n" };
const TEST = { "test/new.sh": "grep 42 answer.txt\n" };
const BROKEN = { "test/broken.sh": "false\n" };

test.each([
  ["red then green", { ...FIX, ...TEST }, {}, 3],
  ["passes without the change", { ...FIX, "test/new.sh": "grep 4 answer.txt\n" }, {}, 3],
  ["passes without the change", { "test/new.sh": "true\n" }, {}, 2],
  ["no test", FIX, {}, 2],
  ["base already fails", { ...FIX, "test/also.sh": "true\n" }, TEST, 2],
])("%s: %j", async (redGreen, change, onBase, runs) => {
  const log = join(scratch(), "runs");
  const project = startProject({ ...FILES, ...onBase });
  const { result } = await project.run("code", writing(change), { verify, setup: [`printf x >> ${log}`] });
  expect(result.stop).toBeUndefined();
  expect(result.proof).toEqual({
    redGreen,
    red: redGreen === "red then green" ? { command: "sh check.sh", output: "[exit code 1]" } : undefined,
    before: [{ command: "sh check.sh", passed: redGreen !== "base already fails" }],
    tests: Object.keys(change).filter((path) => path.startsWith("test/")),
    weakened: [],
  });
  expect(result.gates).toMatchObject({ tree: result.change.tree, results: [{ passed: true }] });
  // The agent's own checkout is set up too.
  expect(readFileSync(log, "utf8")).toHaveLength(runs + 1);
});

test("a test that fails once by chance on the base is no proof", async () => {
  const once = join(scratch(), "once");
  const change = { ...FIX, "test/new.sh": `grep 42 answer.txt || ! mkdir ${once}\n` };
  const { result } = await startProject(FILES).run("code", writing(change), { verify });
  expect([result.proof.redGreen, result.proof.red]).toEqual(["passes without the change", undefined]);
});

test("a fix proves the whole change since the merge base, and is not blamed for what the base did since", async () => {
  const project = startProject(FILES);
  project.commit("topic", { ...TEST, "test/old.sh": null });
  project.commit("main", { "check.sh": "true\n", "test/later.sh": "true\n" });
  const { result } = await project.run("fix", writing(FIX), { verify });
  expect(result.proof).toMatchObject({
    redGreen: "red then green",
    tests: ["test/new.sh"],
    weakened: [{ path: "test/old.sh", what: "test deleted" }],
  });
});

test("an agent that passes by editing the gate is named", async () => {
  const { result } = await startProject({ ...FILES, ...BROKEN }).run(
    "code",
    writing({ "check.sh": "true\n" }),
    { verify },
  );
  expect(result.proof.weakened).toEqual([{ path: "check.sh", what: "gate edited" }]);
});

test("the agent and the result can tell a failure that the base has too from a regression", async () => {
  const script = inOrder(shell("echo 0 > answer.txt"), complete(handoff()));
  const { result, turns } = await startProject({ ...FILES, ...BROKEN }).run("code", script, {
    verify: [...verify, "grep 4 answer.txt"],
  });
  const blamed = /sh check.sh[^]*fails on the base too[^]*grep 4[^]*regression/;
  expect(turns[2].results[0].text).toMatch(blamed);
  expect(result.stop).toEqual({ cause: "gates", detail: expect.stringMatching(blamed) });
  expect(result.proof.before.map(({ passed }) => passed)).toEqual([false, true]);
});

test("a run for the proof that hangs is given up, and the job still succeeds", async () => {
  const change = { ...FIX, "test/new.sh": "grep 42 answer.txt || sleep 600\n" };
  const { result, paths } = await startProject(FILES).run("code", writing(change), {
    verify,
    limits: { minutes: 0.3 },
  });
  expect([result.stop, result.proof.redGreen, paths.length]).toEqual([undefined, "not run", 2]);
});
