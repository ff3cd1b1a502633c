import type { FileChange } from "./git-store.ts";

const STATUSES: Record<string, FileChange["status"]> = {
  A: "added",
  D: "removed",
  R: "renamed",
  T: "changed",
};

/** Reads the output of `git diff --raw --patch -z`. */
export function parseDiff(output: string): FileChange[] {
  const end = output.indexOf("\0\0");
  const sections = `\n${output.slice(end + 2, -1)}`.split("\ndiff --git ").slice(1).values();
  const records = output
    .slice(0, end + 1)
    .matchAll(/:\d+ \d+ (\w+) (\w+) (?:R\d+\0([^\0]+)|([A-Z]))\0([^\0]+)\0/g);
  return [...records].map(([, before = "", after = "", previousPath, letter = "R", path = ""]) => {
    // Git shows a change of type as a removal and an addition.
    const patch = Array.from({ length: letter === "T" ? 2 : 1 }, () => hunksOf(sections.next().value ?? ""))
      .filter(Boolean)
      .join("\n");
    const lines = patch.split("\n");
    return {
      path,
      previousPath,
      status: STATUSES[letter] ?? "modified",
      sha: letter === "D" ? before : after,
      additions: lines.filter((line) => line.startsWith("+")).length,
      deletions: lines.filter((line) => line.startsWith("-")).length,
      patch: patch || undefined,
    };
  });
}

function hunksOf(section: string): string {
  const start = section.indexOf("\n@@ ");
  return start < 0 ? "" : section.slice(start + 1);
}

export type Side = "LEFT" | "RIGHT";

/** One line of a patch, with its number in the old file (LEFT), the new file (RIGHT), or both. */
export interface DiffLine extends Record<Side, number | undefined> {
  /** How many lines below the patch's first header this line is. */
  position: number;
  /** The position of its hunk's header. */
  hunk: number;
}

export function diffLines(patch: string): DiffLine[] {
  let [left, right, hunk] = [0, 0, 0];
  return patch.split("\n").flatMap((text, position) => {
    const header = /^@@ -(\d+)\S* \+(\d+)/.exec(text);
    if (header) [left, right, hunk] = [Number(header[1]), Number(header[2]), position];
    if (!/^[ +-]/.test(text)) return [];
    const LEFT = text.startsWith("+") ? undefined : left++;
    const RIGHT = text.startsWith("-") ? undefined : right++;
    return [{ position, hunk, LEFT, RIGHT }];
  });
}

/** Where a line of the old file is in the new one, unless the patch changed it. */
export function followLine(patch: string, line: number): number | undefined {
  let shift = 0;
  for (const { LEFT, RIGHT } of diffLines(patch)) {
    if (LEFT === line) return RIGHT;
    if ((LEFT ?? (RIGHT ?? 0) - shift) > line) break;
    shift += Number(LEFT === undefined) - Number(RIGHT === undefined);
  }
  return line + shift;
}
