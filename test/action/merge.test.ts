import { expect, test } from "vitest";
import { complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff } from "../support/artifacts.ts";
import { shell, startProject, writing } from "../support/job.ts";

function diverged(ours, theirs) {
  const project = startProject({ "a.txt": "start\n", "title.md": "Example\n=======\n\ntext\n" });
  const [head, base] = [project.commit("topic", ours), project.commit("main", theirs)];
  const merge = (script, verify = ["true"]) => project.run("fix", script, { mergeBase: true, verify });
  return { head, base, merge };
}

const conflicting = () => diverged({ "a.txt": "ours\n" }, { "a.txt": "theirs\n", ".github/ci.yml": "base" });

test("a merge with no conflict is tested and handed back with no model call", async () => {
  const { head, base, merge } = diverged({ "ours.txt": "ours" }, { "theirs.txt": "theirs" });
  const { result, turns, paths, store } = await merge(inOrder(), ["cat ours.txt theirs.txt"]);
  expect([result.stop, turns]).toEqual([undefined, []]);
  expect(result.change).toMatchObject({ parent: head, merged: base, tree: result.gates.tree });
  expect(result.gates.results).toMatchObject([{ passed: true, output: "ourstheirs" }]);
  expect(paths).toEqual(["ours.txt"]);
  expect(String(await store.patch(result.change))).not.toContain("theirs");
});

test("a clean merge that breaks the gates goes to the agent", async () => {
  const { merge } = diverged({ "uses.txt": "old\n" }, { "a.txt": "new\n" });
  const { result, section } = await merge(writing({ "uses.txt": "new\n" }), [
    "! test -e uses.txt || cmp a.txt uses.txt",
  ]);
  expect(section("Gates")).toMatch(/no conflict, but gates fail[^]*regression/);
  expect(result.stop).toBeUndefined();
});

test("the agent is told what conflicts, and is sent back while a marker is left", async () => {
  const { base, merge } = conflicting();
  const script = inOrder(
    shell("sed -i '/^[<>]/d' a.txt"),
    complete(handoff()),
    shell("echo both > a.txt"),
    complete(handoff()),
  );
  const { result, section, turns, paths } = await merge(script);
  expect(section("Merge conflicts")).toContain("Merge conflict in a.txt");
  expect(turns[2].results[0].text).toContain("Conflict markers are left in `a.txt`");
  expect([result.stop, result.change.merged, paths]).toEqual([undefined, base, ["a.txt"]]);
});

test("a merge with markers left is never handed back, even as unfinished work", async () => {
  const { result } = await conflicting().merge(writing({ "other.txt": "other" }));
  expect([result.stop.cause, result.change]).toEqual(["gates", undefined]);
});

test("a conflict that has no markers is not passed off as resolved by a job that stopped", async () => {
  const { merge } = diverged({ "a.txt": "edited\n" }, { "a.txt": null });
  const { result, section } = await merge(inOrder({ stop: "refusal" }));
  expect(section("Merge conflicts")).toContain("modify/delete");
  expect(result.change).toBeUndefined();
});

test("markers are found in a file with any name and line ending", async () => {
  const file = (text) => ({ "-odd\n*ü.txt": `${text}\r\n` });
  const { result } = await diverged(file("ours"), file("theirs")).merge(
    writing(file("ours\r\n=======\r\ntheirs")),
  );
  expect(result.stop.detail).toContain("Conflict markers are left");
});

test("a line that only looks like a marker may stay", async () => {
  const page = (text) => ({ "title.md": `Example\n=======\n\n${text}\n` });
  const { result } = await diverged(page("ours"), page("theirs")).merge(writing(page("both")));
  expect([result.stop, result.change.files.length]).toEqual([undefined, 1]);
});
