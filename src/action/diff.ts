import { createHash } from "node:crypto";
import { withVisibleEscapes } from "../core/markdown.ts";
import { pathMatcher } from "../core/paths.ts";
import { NOT_SHOWN, type JobResult } from "../core/result.ts";
import type { Range } from "./git/git-store.ts";
import type { Job } from "./job-parts.ts";
import { eachPatch, type FilePatch } from "./patches.ts";

const MAX_DIFF = 200_000;
const MAX_LISTED = 100;

const isUsuallyGenerated = pathMatcher([
  ...["*.lock", "*.lockb", "package-lock.json", "npm-shrinkwrap.json", "pnpm-lock.yaml", "go.sum"],
  ...["*.min.js", "*.min.css", "*.js.map", "*.css.map", "*.pb.go", "*_pb2.py"],
]);

export interface Diff {
  text: string;
  /** The same for the same change, whatever base it sits on. It covers what is not shown too. */
  id: string;
  /** By the path of every changed file. */
  hunks: Map<string, FilePatch["hunks"]>;
  notShown: NonNullable<JobResult["unread"]>;
  /** By path, the lines of the new file that show its change. It lacks files whose change no lines show. */
  linesToRead: Map<string, FilePatch["hunks"]>;
}

/** As much of a change as is worth a model's reading, and a list of the rest. It comes from git, which has no cap. */
export async function readDiff({ store, brief, signal }: Job, range: Range): Promise<Diff> {
  const files = await store.differences(range, "find");
  const paths = files.map(({ path }) => path);
  // From the trusted commit, or a change could hide its own files.
  const marks = await store.attribute(brief.commits.trusted, "linguist-generated", paths);
  const generated = new Set(paths.filter((path, index) => isGenerated(path, marks[index])));
  const isIgnored = pathMatcher(brief.reviewIgnore);

  const id = createHash("sha256");
  const shown: string[] = [];
  const { hunks, notShown }: Pick<Diff, "hunks" | "notShown"> = { hunks: new Map(), notShown: [] };
  const linesToRead: Diff["linesToRead"] = new Map();
  let room = MAX_DIFF;
  await eachPatch(store, { range, files, signal }, (patch) => {
    const { path } = patch.file;
    id.update(patch.digest());
    hunks.set(path, patch.hunks);
    if (patch.showsInNewFile) linesToRead.set(path, patch.hunks);
    // Escapes are longer than what they stand for, so they count against the room.
    const text = patch.text && withVisibleEscapes(patch.text);
    if (isIgnored(path)) notShown.push({ path, why: NOT_SHOWN.ignored });
    else if (generated.has(path)) notShown.push({ path, why: NOT_SHOWN.generated });
    else if (patch.binary) notShown.push({ path, why: NOT_SHOWN.binary });
    else if (!text || text.length > room) notShown.push({ path, why: NOT_SHOWN.tooLarge });
    else {
      shown.push(text);
      room -= text.length;
    }
  });
  const text = [...shown, ...listed(notShown)].join("\n");
  return { text, id: id.digest("hex"), hunks, notShown, linesToRead };
}

function isGenerated(path: string, mark = "unspecified"): boolean {
  return mark === "unspecified" ? isUsuallyGenerated(path) : mark === "set" || mark === "true";
}

function listed(notShown: Diff["notShown"]): string[] {
  const lines = notShown
    .slice(0, MAX_LISTED)
    .map(({ path, why }) => `Not shown: ${path.replaceAll("\n", "\\n")} (${why})`);
  return notShown.length > MAX_LISTED
    ? [...lines, `Not shown: ${notShown.length - MAX_LISTED} more files.`]
    : lines;
}

/** A diff for the agent, under the command that gives all of it. */
export function withCommand({ from, to }: Range, { text }: Diff): string {
  return `git diff ${from} ${to}\n${text}`;
}
