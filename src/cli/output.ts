import Table from "cli-table3";
import pc from "picocolors";

export type Colours = ReturnType<typeof pc.createColors>;

export function coloursFor(stream: { isTTY?: boolean }): Colours {
  return pc.createColors(Boolean(stream.isTTY) && !process.env.NO_COLOR);
}

/** For standard output: they add nothing unless it is a terminal. */
export const colours = coloursFor(process.stdout);

const LINES =
  "top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid";
const NO_LINES = Object.fromEntries(LINES.split(" ").map((name) => [name, ""]));

/** Aligned columns with no rules. Those named in `right` hold numbers. */
export function table(head: string[], rows: string[][], right: string[] = []): string {
  const columns = new Table({
    head: head.map((name) => colours.dim(name.toUpperCase())),
    colAligns: head.map((name) => (right.includes(name) ? "right" : "left")),
    chars: { ...NO_LINES, middle: "  " },
    style: { head: [], border: [], "padding-left": 0, "padding-right": 0 },
  });
  columns.push(...rows);
  return columns.toString().replace(/ +$/gm, "");
}

/** Prints a command's answer: as JSON if asked, or else as `text` words it. */
export function print<T>(
  value: T,
  { json }: { json?: boolean | undefined },
  text: (value: T) => string,
): void {
  console.log(json ? JSON.stringify(value) : text(value));
}
