// Whatever git makes of a change, the reviewer is shown each file or is told that it was not.
import fc from "fast-check";
import { expect, test } from "vitest";
import { readDiff } from "../../src/action/diff.ts";
import { GitStore } from "../../src/action/git/git-store.ts";
import { scratch } from "../support/repository.ts";

const NAMES = ["a", "a b", 'é "q"', "new\nline", "tab\t", "-x", "b/a b/a", "d/diff --git x", "yarn.lock"];
const LINES = ["one", "", "diff --git a/x b/x", "\rdiff --git a/x b/x", "@@ -1 +1 @@", "Binary files differ"];
const LONG = "a line that makes a file worth renaming\n".repeat(8);

const text = fc.array(fc.constantFrom(...LINES), { minLength: 1, maxLength: 5 }).map((all) => all.join("\n"));
const file = fc.oneof(
  { weight: 4, arbitrary: fc.record({ mode: fc.constantFrom("100644", "100755"), content: text }) },
  fc.constantFrom(
    { mode: "100644", content: LONG },
    { mode: "100644", content: "\0binary" },
    { mode: "100644", content: "large\n".repeat(10_000) },
    { mode: "120000", content: "one" },
  ),
);
const tree = fc.dictionary(fc.constantFrom(...NAMES), file, { minKeys: 2 });
const ordinary = (one) => !one || (!one.content.includes("\0") && one.content.length < 1000);

/** Makes a commit of each tree, with one call of git. */
async function commits(store, trees) {
  const data = (content) => `data ${Buffer.byteLength(content)}\n${content}\n`;
  const input = trees.flatMap((files, n) => [
    `commit refs/heads/${n}\ncommitter A <a@example.test> 0 +0000\n${data("")}`,
    ...Object.entries(files).map(
      ([path, { mode, content }]) => `M ${mode} inline ${JSON.stringify(path)}\n${data(content)}`,
    ),
  ]);
  await store.git(["fast-import", "--quiet", "--force"], { input: input.join("") });
  return trees.map((_files, n) => `refs/heads/${n}`);
}

test("every changed file is in the diff with its new lines, or is listed as not shown", async () => {
  const store = await GitStore.create(scratch());
  const holds = async (before, after) => {
    const [from, to] = await commits(store, [before, after]);
    const diff = await readDiff(
      { store, brief: { commits: { trusted: from }, reviewIgnore: [] } },
      { from, to },
    );
    const hidden = new Map(diff.notShown.map(({ path, why }) => [path, why]));
    const oldLines = Object.values(before).flatMap((old) => old.content.split("\n"));

    for (const [path, { mode, content }] of Object.entries(after)) {
      const same = before[path]?.content === content;
      expect(diff.hunks.has(path)).toBe(!same || before[path].mode !== mode);
      if (!diff.hunks.has(path)) continue;
      if (path !== "yarn.lock" && [before[path], after[path]].every(ordinary))
        expect(hidden.get(path)).toBeUndefined();
      for (const [index, line] of content.split("\n").entries()) {
        if (line === "" || oldLines.includes(line) || hidden.has(path)) continue;
        expect(diff.hunks.get(path).some(([first, last]) => first <= index + 1 && index + 1 <= last)).toBe(
          true,
        );
        expect(diff.text).toContain(`\n+${line.replace("\r", "\\u{D}")}`);
      }
    }
    const added = Object.keys(after).filter((path) => !before[path]);
    const untold = Object.keys(before).filter((path) => !after[path] && !diff.hunks.has(path));
    // Only a rename is known by another name.
    expect(untold.length).toBeLessThanOrEqual(added.length);
    expect(diff.text.match(/^Not shown: /gm) ?? []).toHaveLength(hidden.size);
  };
  await fc.assert(fc.asyncProperty(tree, tree, holds), { seed: 20_263, numRuns: 60 });
});
