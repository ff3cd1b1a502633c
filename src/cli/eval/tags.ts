import type { GitStore } from "../../action/git/git-store.ts";
import { git } from "../../system/git.ts";

const FORMAT = "--format=%(refname:lstrip=2) %(objectname) %(*objectname)";

/**
 * Gives a store the tags of the commits that it has, so that a project can work out its version. A tag's message
 * is left behind: it may have been written after the fix, and tell of it.
 */
export async function copyTagNames(from: string, store: GitStore): Promise<void> {
  const listed = await git(["for-each-ref", FORMAT, "refs/tags"], { cwd: from });
  const tags = listed.split("\n").map((line) => line.split(" "));
  const input = tags.map(([, id = "", annotated]) => `${annotated || id}\n`).join("");
  const types = (await store.git(["cat-file", "--batch-check=%(objecttype)"], { input })).split("\n");
  const orders = tags.map(([name = "", id = "", annotated], index) => {
    if (types[index] !== "commit") return "";
    return annotated
      ? `tag ${name}\nfrom ${annotated}\ntagger WorkTrain <worktrain@localhost.invalid> 0 +0000\ndata 0\n\n`
      : `reset refs/tags/${name}\nfrom ${id}\n\n`;
  });
  await store.git(["fast-import", "--quiet", "--force"], { input: orders.join("") });
}
