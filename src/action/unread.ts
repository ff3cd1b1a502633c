// A file that the diff leaves out counts as reviewed only once the reviewer has been given its changed lines.
import type { LinesRead } from "../agent/tools/tool.ts";
import type { Section } from "../core/brief.ts";
import { NOT_SHOWN } from "../core/result.ts";
import type { Diff } from "./diff.ts";

const MAX_FILES_LISTED = 100;
const MAX_RANGES_LISTED = 20;

export function unreadFiles({ notShown, linesToRead }: Diff, reads: readonly LinesRead[]): Diff["notShown"] {
  const given = new Map<string, Set<number>>();
  for (const { path, lines } of reads) {
    const known = given.get(path) ?? new Set();
    for (const line of lines) known.add(line);
    given.set(path, known);
  }
  return notShown.filter(({ path }) => {
    const [needed, lines] = [linesToRead.get(path), given.get(path)];
    return !(needed && lines && needed.every((range) => covers(lines, range)));
  });
}

function covers(lines: ReadonlySet<number>, [first, last]: [number, number]): boolean {
  for (let line = first; line <= last; line++) if (!lines.has(line)) return false;
  return true;
}

/** Tells the reviewer where the changes are in the files that were too large to show, if there are any. */
export function stillToRead({ notShown, linesToRead }: Diff): Section[] {
  const files = notShown.flatMap(({ path, why }) => {
    const ranges = why === NOT_SHOWN.tooLarge ? linesToRead.get(path) : undefined;
    return ranges ? [`${path.replaceAll("\n", "\\n")}: ${rangesText(ranges)}`] : [];
  });
  if (files.length === 0) return [];
  const lead =
    "These changed lines did not fit in the diff. Read them with read_file before you give a verdict. " +
    "A file counts as reviewed only if read_file has shown you all of them.";
  return [{ title: "Still to read", text: [lead, ...files.slice(0, MAX_FILES_LISTED)].join("\n") }];
}

function rangesText(ranges: readonly [number, number][]): string {
  if (ranges.length > MAX_RANGES_LISTED) return `${ranges[0]?.[0]}-${ranges.at(-1)?.[1]}`;
  return ranges.map(([first, last]) => `${first}-${last}`).join(", ");
}
