/** Lines of a file's present version, and what should stand there instead. */
export interface Suggestion {
  path: string;
  start: number;
  end: number;
  text: string;
}

// Only a line feed ends a line of a patch. The `m` flag would take other characters for one too.

/** The first and last line on the new side of each hunk of a patch. */
export function hunkRanges(patch: string): [number, number][] {
  return [...patch.matchAll(/(?<=^|\n)@@ -\S+ \+(\d+)(?:,(\d+))? @@/g)].map(([, start, count = "1"]) => [
    Number(start),
    Number(start) + Number(count) - 1,
  ]);
}

/** One suggestion for each hunk of a git patch that edits a file in place. */
export function suggestionsIn(patch: string): Suggestion[] {
  return patch.split(/(?<=^|\n)diff --git [^\n]*\n/).flatMap((file) => {
    const [header = "", ...hunks] = file.split(/(?<=\n)(?=@@ )/);
    const path = /^--- a\/(.+?)\t?\n\+\+\+ b\/\1\t?$/m.exec(header)?.[1];
    return path === undefined ? [] : hunks.flatMap((hunk) => suggestionOf(path, hunk) ?? []);
  });
}

function suggestionOf(path: string, hunk: string): Suggestion | undefined {
  const [header = "", ...rest] = hunk.split("\n");
  const lines = rest.filter((line) => /^[ +-]/.test(line));
  let [first, last] = [
    lines.findIndex((line) => !line.startsWith(" ")),
    lines.findLastIndex((line) => !line.startsWith(" ")),
  ];
  // A suggestion replaces lines, so a plain insertion takes a neighbour along.
  if (lines.slice(first, last + 1).every((line) => line.startsWith("+"))) {
    if (first > 0) first--;
    else last++;
  }
  const span = lines.slice(first, last + 1);
  const replaced = span.filter((line) => !line.startsWith("+")).length;
  const start = Number(/^@@ -(\d+)/.exec(header)?.[1]) + first;
  const text = span
    .filter((line) => !line.startsWith("-"))
    .map((line) => line.slice(1))
    .join("\n");
  // One blank line would read as a deletion.
  const blank = text === "" && span.some((line) => !line.startsWith("-"));
  return replaced > 0 && !blank ? { path, start, end: start + replaced - 1, text } : undefined;
}
