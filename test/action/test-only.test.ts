import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { inOrder } from "../../src/simulator/model/script.ts";
import { startProject } from "../support/job.ts";
import { scratch } from "../support/repository.ts";

/** Each side passes this gate alone. They fail it together when one renames what the other uses. */
const GATE = "! test -e uses.txt || cmp name.txt uses.txt";
const TEST_FILE = 'test("adds", () => {});\n';

function diverged(ours, theirs) {
  const project = startProject({ "name.txt": "old\n", "test/a.test.js": TEST_FILE });
  project.commit("topic", ours);
  if (theirs) project.commit("main", theirs);
  const log = join(scratch(), "log");
  return {
    ...project,
    commandsRun: () => readFileSync(log, { encoding: "utf8", flag: "a+" }).split("\n").filter(Boolean),
    testOnly: (gate = GATE) =>
      project.run("fix", inOrder(), {
        testOnly: true,
        mergeBase: true,
        limits: { usd: 0 },
        workflows: ["no-such-workflow"],
        diagnoseWith: "explain",
        setup: [`echo setup >> ${log}`],
        verify: [`echo gate >> ${log}; ${gate}`],
        host: { provider: () => expect.unreachable("A job that only tests needs no model.") },
      }),
  };
}

test("the gates run once, on the head merged with its base, and no change comes back", async () => {
  const project = diverged({ "uses.txt": "old\n", "test/b.test.js": TEST_FILE }, { "other.txt": "other" });
  const { result } = await project.testOnly();
  project.git("merge", "--quiet", "topic");
  expect(result.gates).toMatchObject({
    tree: project.git("rev-parse", "main^{tree}"),
    results: [{ passed: true }],
  });
  expect(result.proof).toEqual({ before: [], redGreen: "not run", tests: ["test/b.test.js"], weakened: [] });
  expect([result.stop, result.change, result.spend]).toEqual([undefined, undefined, []]);
  expect(project.commandsRun()).toEqual(["setup", "gate"]);
});

test("a head that holds its base already is tested as it is", async () => {
  const project = diverged({ "uses.txt": "old\n" });
  const { result } = await project.testOnly();
  expect([result.stop, result.gates.tree]).toEqual([undefined, project.git("rev-parse", "topic^{tree}")]);
});

test("two changes that pass apart and fail together stop the job, and the base is shown to pass", async () => {
  const { result } = await diverged({ "uses.txt": "old\n" }, { "name.txt": "new\n" }).testOnly();
  expect(result).toMatchObject({
    stop: { cause: "gates", detail: expect.stringContaining("it is a regression") },
    gates: { results: [{ passed: false }] },
    proof: { before: [{ passed: true }] },
    artifacts: [],
  });
  expect(result.change).toBeUndefined();
});

test("a base that fails by itself is shown to", async () => {
  const { result } = await diverged({ "a.txt": "a" }, { broken: "" }).testOnly("! test -e broken");
  expect(result).toMatchObject({ stop: { cause: "base_fails" }, proof: { before: [{ passed: false }] } });
});

test("a conflict names its files, and nothing runs", async () => {
  const project = diverged({ "name.txt": "ours\n" }, { "name.txt": "theirs\n" });
  const { result } = await project.testOnly();
  expect(result.stop.detail).toContain("conflicts with its base in `name.txt`");
  expect([result.gates, result.proof, result.change]).toEqual([undefined, undefined, undefined]);
  expect(project.commandsRun()).toEqual([]);
});

test("a test that the change deletes is named, and one that the base deleted is not", async () => {
  const ours = await diverged({ "test/a.test.js": null }, { "other.txt": "other" }).testOnly();
  expect(ours.result.proof.weakened).toEqual([{ path: "test/a.test.js", what: "test deleted" }]);
  const theirs = await diverged({ "other.txt": "other" }, { "test/a.test.js": null }).testOnly();
  expect(theirs.result.proof.weakened).toEqual([]);
});
