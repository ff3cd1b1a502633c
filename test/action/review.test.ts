import { describe, expect, onTestFinished, test, vi } from "vitest";
import { GitStore } from "../../src/action/git/git-store.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { gitSync } from "../../src/system/git.ts";
import { finding, verdict } from "../support/artifacts.ts";
import { startProject } from "../support/job.ts";

const clean = inOrder(complete(verdict("clean")));
const findingsIn = (...files) =>
  inOrder(
    complete(
      verdict(
        "minor",
        files.map((file) => finding("minor", { file })),
      ),
    ),
  );
const lines = (edits = {}) =>
  Array.from({ length: 40 }, (_, index) => `${edits[index + 1] ?? `line ${index + 1}`}\n`).join("");
const DELTA = "Since the earlier review";

/** A pull request that has been reviewed once. */
async function reviewed(change = { "a.txt": lines({ 30: "thirty" }) }, files = { "a.txt": lines() }) {
  const project = startProject(files);
  const sha = project.commit("topic", change);
  const { changeId } = (await project.run("review", clean)).result.review;
  const again = (fields) => project.run("review", clean, { earlierReview: { sha, changeId }, ...fields });
  const moveBase = (changes, ...command) => {
    project.commit("main", changes);
    project.git("checkout", "--quiet", "topic");
    project.git(...command, "main");
  };
  return { ...project, changeId, again, moveBase };
}

describe("a later review", () => {
  test.each(["merge", "rebase"])(
    "after a %s of the base alone asks no model, but runs the gates",
    async (how) => {
      const pull = await reviewed();
      pull.moveBase({ "a.txt": lines({ 2: "two\nand more" }), "b.txt": "b" }, how);
      const { result, turns } = await pull.again({ runGates: true, verify: ["test -e b.txt"] });
      expect(result).toMatchObject({
        review: { changeId: pull.changeId, unchanged: true },
        gates: { results: [{ passed: true }] },
        artifacts: [],
      });
      expect([result.stop, turns]).toEqual([undefined, []]);
    },
  );

  test("sees any difference as another change, shown or not", async () => {
    const pull = await reviewed();
    const ids = [pull.changeId];
    for (const change of [
      { "a.txt": lines({ 30: "thirty " }) },
      { "a.txt": lines({ 30: "thirty \r" }) },
      { "a.txt": { executable: lines({ 30: "thirty \r" }) } },
      ...[1, 2].map((byte) => ({ "a.bin": Buffer.from([0, byte]) })),
      ...[0xe9, 0xe8].map((byte) => ({ "latin.txt": Buffer.from([byte]) })),
      ...["1", "1\n"].map((text) => ({ "yarn.lock": text })),
      ...["1", "2"].map((end) => ({ "large.txt": "x\n".repeat(40_000) + end })),
    ]) {
      pull.commit("topic", change);
      ids.push((await pull.run("review", clean)).result.review.changeId);
    }
    expect(new Set(ids).size).toBe(12);
  });

  test("is not fooled by a line that moved between two places that look alike", async () => {
    const same = (count) => "same\n".repeat(count);
    const pull = await reviewed({ "a.txt": `${same(5)}guard\n${same(15)}` }, { "a.txt": same(20) });
    pull.commit("topic", { "a.txt": `${same(15)}guard\n${same(5)}` });
    const { result, turns } = await pull.again();
    expect([result.review.unchanged, turns.length]).toEqual([false, 1]);
  });

  test.each(["merge", "rebase"])(
    "gets the author's delta, without what a %s brought from the base",
    async (how) => {
      const pull = await reviewed();
      pull.moveBase({ "a.txt": lines({ 2: "from the base" }), "base.txt": "from the base" }, how);
      pull.commit("topic", { "new.txt": "by the author\n" });
      const { section, events } = await pull.again();
      expect(events.filter(({ type }) => type === "note")).toEqual([]);
      expect(section(DELTA)).toContain("+by the author");
      expect(section(DELTA)).not.toMatch(/from the base|thirty/);
      expect(section("The change")).toContain("+thirty");
    },
  );

  test("reads the whole change when a force-push took the reviewed commit away", async () => {
    const pull = await reviewed();
    pull.git("reset", "--quiet", "--hard", "main");
    pull.commit("topic", { "a.txt": "rewritten\n" });
    pull.git("reflog", "expire", "--expire=now", "--all");
    pull.git("update-ref", "-d", "ORIG_HEAD");
    pull.git("prune");
    const { result, section } = await pull.again();
    expect(section(DELTA)).toContain("is gone");
    expect(result.artifacts).toHaveLength(1);
  });
});

test("hunks are given for the files with findings, whatever their names", async () => {
  const odd = '-odd $(name)/ü "q"\t*.txt';
  const project = startProject({
    "a.txt": lines(),
    "a-link": "file",
    "gone.txt": "x\n",
    "old.txt": lines().toUpperCase(),
  });
  project.commit("topic", {
    [odd]: "one\n",
    "a-link": { link: "a.txt" },
    "a.txt": lines({ 1: "one", 20: "twenty\ndiff --git a/x b/x\n@@ -1 +1 @@", 26: "near", 40: "forty" }),
    "gone.txt": null,
    "moved.txt": lines({ 10: "ten" }).toUpperCase(),
    "old.txt": null,
    "quiet.txt": "no finding\n",
  });
  const { result } = await project.run(
    "review",
    findingsIn(odd, "a.txt", "gone.txt", "moved.txt", "absent.txt"),
  );
  expect(Object.fromEntries(result.review.hunks.map(({ path, lines }) => [path, lines.join(" ")]))).toEqual({
    [odd]: "1,1",
    "a.txt": "1,4 17,31 39,42",
    "gone.txt": "",
    "moved.txt": "7,13",
  });
});

test("only the trusted commit can call a file generated, and what is not shown is listed until it is read", async () => {
  const project = startProject({
    ".gitattributes": "gen/** linguist-generated\nkept.lock -linguist-generated\n",
  });
  const names = ["gen/a.js", "gen/read.js", "kept.lock", "yarn.lock", "sly.js", "docs/a.md"];
  project.commit("topic", {
    ...Object.fromEntries(names.map((name) => [name, `text of ${name}\n`])),
    ".gitattributes": "sly.js linguist-generated -diff\n",
    "a.bin": "\0",
  });
  const script = inOrder(call("read_file", { path: "gen/read.js" }), complete(verdict("clean")));
  const { result, section } = await project.run("review", script, { reviewIgnore: ["docs/"] });
  expect(section("The change").match(/(?<=text of ).*/g)).toEqual(["kept.lock", "sly.js"]);
  expect(result.unread).toEqual([
    { path: "a.bin", why: "binary" },
    { path: "docs/a.md", why: "matches review.ignore" },
    { path: "gen/a.js", why: "generated" },
    { path: "yarn.lock", why: "generated" },
  ]);
});

test("invisible characters in a diff are shown as escapes", async () => {
  const project = startProject();
  project.commit("topic", { "a\u200B.js": 'if (role !== "user\u202E \u{E0041}") é();\rhidden();\n' });
  const { section, turns } = await project.run("review", clean);
  expect(section("The change")).toContain('+if (role !== "user\\u{202E} \\u{E0041}") é();\\u{D}hidden();');
  expect(turns[0].prompt).not.toMatch(/[\u200B\u202E\u{E0041}\r]/u);
});

test("a fork's commit is found with no branch, and is the pinned one though the fork has moved on", async () => {
  const project = startProject();
  const head = project.commit("topic", { "a.txt": "pinned\n" });
  project.git("update-ref", "refs/pull/7/head", project.commit("topic", { "a.txt": "later\n" }));
  project.git("checkout", "--quiet", "main");
  project.git("branch", "-D", "topic");
  const { section } = await project.run("review", clean, { head });
  expect(section("The change")).toMatch(/\+pinned$/);
});

test("history is deepened until the merge base is the real one, not an older one that a merge brings near", async () => {
  const project = startProject();
  const start = project.git("rev-parse", "main");
  project.git("branch", "side");
  project.commit("side", { "side.txt": "side\n" });
  project.commit("main", { "base.txt": "not the author's\n" });
  project.git("branch", "--force", "topic", "main");
  project.commit("topic", { "a.txt": "the author's\n" });
  const commit = "commit refs/heads/main\ncommitter A <a@example.com> 2000000000 +0000\ndata 0\n";
  const input = `${commit}from refs/heads/main^0\n\n${`${commit}\n`.repeat(60)}`;
  gitSync(["fast-import", "--quiet"], { cwd: project.directory, input });
  project.git("checkout", "--quiet", "main");
  project.git("merge", "--quiet", "side");

  const { section } = await project.run("review", clean);
  expect(section("The change")).toContain("+the author's");
  expect(section("The change")).not.toMatch(new RegExp(`base.txt|${start}`));
});

test("a branch that shares no history with its base is not reviewed", async () => {
  const project = startProject();
  const head = project.git("commit-tree", "-m", "Unrelated", "main^{tree}");
  const { result, turns } = await project.run("review", clean, { head });
  expect([result.stop.detail, turns]).toEqual([expect.stringContaining("shares no history"), []]);
});

describe("a review that runs the gates", () => {
  function weakening() {
    const project = startProject({ "test/a.test.js": 'test("a", () => {});\n', "check.sh": "false\n" });
    project.commit("topic", { "test/a.test.js": null, "check.sh": "true\n" });
    project.commit("main", { "test/later.test.js": 'test("later", () => {});\n' });
    return (fields) => project.run("review", clean, { setup: [], verify: ["sh check.sh"], ...fields });
  }

  test("names the tests and gates that the change weakens, and runs nothing on the base", async () => {
    const { result, events } = await weakening()({ runGates: true });
    expect(result.proof.weakened).toEqual([
      { path: "check.sh", what: "gate edited" },
      { path: "test/a.test.js", what: "test deleted" },
    ]);
    expect([result.proof.before, events.filter(({ type }) => type === "note")]).toEqual([[], []]);
  });

  test("has no proof, and keeps its verdict, when the change cannot be inspected", async () => {
    const failing = vi.spyOn(GitStore.prototype, "blobs").mockRejectedValue(new Error("No space left"));
    onTestFinished(() => failing.mockRestore());
    const { result } = await weakening()({ runGates: true });
    expect([result.proof, result.stop, result.artifacts.length]).toEqual([undefined, undefined, 1]);
  });

  test("names them too when the change is one that was reviewed before", async () => {
    const pull = await reviewed({ "a.test.js": null }, { "a.test.js": 'test("a", () => {});\n' });
    const { result } = await pull.again({ runGates: true });
    expect(result).toMatchObject({
      review: { unchanged: true },
      proof: { weakened: [{ path: "a.test.js" }] },
    });
  });
});
