import type { Section } from "../../core/brief.ts";
import type { GateResult } from "../../core/gate-run.ts";
import { clipMiddle, codeList } from "../../core/words.ts";
import type { Job } from "../job-parts.ts";

const MARKER = "^([<>]{7,} |={7}\r?$)";

/** The base merged into the head, as git left it. */
export interface BaseMerge {
  commit: string;
  tree: string;
  conflicts: string[];
  report: string;
}

/** Nothing, if the brief asks for no merge or the head has the base already. */
export async function mergeTheBase({ store, brief, mergeBase }: Job): Promise<BaseMerge | undefined> {
  const { base, head } = brief.commits;
  if (!brief.mergeBase || mergeBase === base) return undefined;
  const merge = await store.merge(head, base);
  return { ...merge, commit: await store.commit(merge.tree, head, base) };
}

export function conflictSection({ brief }: Job, { report }: BaseMerge): Section {
  const { base, head } = brief.commits;
  const text =
    `The base (${base}) has been merged into this branch (${head}). Resolve each conflict so that what both ` +
    `sides meant still holds, and leave no marker. \`git show <commit>:<path>\` gives either side.\n\n${report}`;
  return { title: "Merge conflicts", text: clipMiddle(text, 30_000) };
}

/** A failed gate, if a file that conflicted has more markers than its two sides had of their own. */
export async function leftoverMarkers(
  { store, brief }: Job,
  { conflicts }: BaseMerge,
  tree: string,
): Promise<GateResult | undefined> {
  const left: string[] = [];
  for (const path of conflicts) {
    const grep = ["--literal-pathspecs", "grep", "-h", "--count", "-E", MARKER];
    const count = async (at: string): Promise<number> =>
      Number(await store.git([...grep, at, "--", path], { mayRefuse: true }));
    const found = await count(tree);
    if (found > 0 && found > (await count(brief.commits.head)) + (await count(brief.commits.base)))
      left.push(path);
  }
  if (left.length === 0) return undefined;
  const output = clipMiddle(`Conflict markers are left in ${codeList(left)}.`, 8000);
  return { command: "check for conflict markers", passed: false, seconds: 0, output };
}
