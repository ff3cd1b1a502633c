import { pathMatcher } from "../core/paths.ts";
import type { JobResult } from "../core/result.ts";
import { records } from "../system/git.ts";
import type { GitStore } from "./git-store.ts";

const MAX_DIFF = 200_000;
const MAX_FILE_DIFF = 50_000;
const MAX_FILES = 300;
const MAX_LISTED = 100;

const GENERATED = [
  ...["*.lock", "*.lockb", "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "go.sum"],
  ...["*.min.js", "*.min.css", "*.js.map", "*.css.map", "*.pb.go", "*_pb2.py"],
];

export interface Diff {
  text: string;
  notShown: NonNullable<JobResult["unread"]>;
}

/** As much of a change as is worth a model's reading, and a list of the rest. It comes from git, which has no cap. */
export async function readDiff(
  store: GitStore,
  range: { from: string; to: string },
  ignore: readonly string[],
): Promise<Diff> {
  const [isGenerated, isIgnored] = [pathMatcher(GENERATED), pathMatcher(ignore)];
  const diff = [
    "--literal-pathspecs",
    "-c",
    "core.quotePath=false",
    "diff",
    "--find-renames",
    range.from,
    range.to,
  ];
  const patches: string[] = [];
  const notShown: Diff["notShown"] = [];
  let [room, tried] = [MAX_DIFF, 0];
  for (const { path, paths, binary } of parseNumstat(
    records(await store.git([...diff, "--numstat", "-z"])),
  )) {
    const skip = (why: string): number => notShown.push({ path, why });
    if (isIgnored(path)) skip("matches review.ignore");
    else if (isGenerated(path)) skip("generated");
    else if (binary) skip("binary");
    else if (tried++ >= MAX_FILES) skip("the change is too large");
    else {
      const patch = await store.git([...diff, "--", ...paths], { maxBytes: MAX_FILE_DIFF + 2 });
      if (Buffer.byteLength(patch) > Math.min(room, MAX_FILE_DIFF)) skip("the change is too large");
      else {
        patches.push(patch);
        room -= patch.length;
      }
    }
  }
  const listed = notShown.slice(0, MAX_LISTED).map(({ path, why }) => `Not shown: ${path} (${why})`);
  const more = notShown.length > MAX_LISTED ? [`Not shown: ${notShown.length - MAX_LISTED} more files.`] : [];
  return {
    text: [`git diff ${range.from} ${range.to}`, ...patches, ...listed, ...more].join("\n"),
    notShown,
  };
}

function parseNumstat(fields: string[]): { path: string; paths: string[]; binary: boolean }[] {
  const files = [];
  for (let index = 0; index < fields.length; index++) {
    const [, added, name] = /^(\S+)\t\S+\t(.*)$/s.exec(fields[index] ?? "") ?? [];
    // A rename has no name here, and its two paths follow.
    const paths = name ? [name] : [fields[++index] ?? "", fields[++index] ?? ""];
    files.push({ path: paths.at(-1) ?? "", paths, binary: added === "-" });
  }
  return files;
}
