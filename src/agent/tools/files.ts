import { z } from "zod";
import { describeUncommittable } from "../../core/checkout/uncommittable.ts";
import { withVisibleEscapes } from "../../core/markdown.ts";
import { listIn, readIn, statIn, writeIn } from "../../system/tree-files.ts";
import { confine } from "./confine.ts";
import { defineTool, ToolError, type Workbench } from "./tool.ts";

const MAX_FILE_BYTES = 20 * 1024 * 1024;
const MAX_PAGE = 28_000;
const MAX_LINE = 2000;

export const readFile = defineTool({
  name: "read_file",
  description:
    "Read a file with line numbers, from `start_line` if given, or list a folder. Invisible characters show as \\u{…}.",
  needs: "read",
  readOnly: true,
  input: z.object({ path: z.string(), start_line: z.int().min(1).optional() }),
  async run({ path, start_line = 1 }, { workbench, reads }) {
    const inTree = await confine(workbench, path);
    if (statIn(workbench.root, inTree)?.isDirectory()) {
      const entries = listIn(workbench.root, inTree);
      return entries.map((entry) => entry.name + (entry.isDirectory() ? "/" : "")).join("\n");
    }
    const bytes = readRegularFile(workbench, inTree);
    if (bytes.subarray(0, 8000).includes(0))
      throw new ToolError(`${path} is a binary file of ${bytes.length} bytes.`);
    const { output, wholeLines } = page(bytes.toString(), start_line);
    reads?.push({ path: inTree, lines: wholeLines });
    return output;
  },
});

function page(text: string, start: number): { output: string; wholeLines: number[] } {
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/);
  if (start > lines.length) throw new ToolError(`The file has only ${lines.length} lines.`);
  let output = "";
  const wholeLines: number[] = [];
  for (const [index, line] of lines.slice(start - 1).entries()) {
    const [number, isCut] = [start + index, line.length > MAX_LINE];
    // Escaped before it is measured, or a full page would grow and then lose its middle.
    const numbered = withVisibleEscapes(`${number}\t${isCut ? `${line.slice(0, MAX_LINE)}…` : line}\n`);
    if (output.length + numbered.length > MAX_PAGE) {
      output += `[${lines.length} lines in all. Go on from start_line ${number}.]`;
      break;
    }
    output += numbered;
    if (!isCut) wholeLines.push(number);
  }
  return { output, wholeLines };
}

export const writeFile = defineTool({
  name: "write_file",
  description: "Create a file, or replace all of one.",
  needs: "edit",
  readOnly: false,
  input: z.object({ path: z.string().min(1), content: z.string() }),
  async run({ path, content }, { workbench }) {
    const inTree = await confine(workbench, path);
    const existing = statIn(workbench.root, inTree);
    if (existing && !existing.isFile()) throw new ToolError(`${path} is not a regular file.`);
    writeIn(workbench.root, inTree, content);
    return written(workbench, inTree, !existing);
  },
});

export const editFile = defineTool({
  name: "edit_file",
  description: "Replace `old_text`, which must occur exactly once in the file, with `new_text`.",
  needs: "edit",
  readOnly: false,
  input: z.object({ path: z.string().min(1), old_text: z.string().min(1), new_text: z.string() }),
  async run({ path, old_text, new_text }, { workbench }) {
    const inTree = await confine(workbench, path);
    writeIn(workbench.root, inTree, replaceOnce(readRegularFile(workbench, inTree), old_text, new_text));
    return written(workbench, inTree, false);
  },
});

/** Works on bytes, so that everything outside the match stays exactly as it was. */
function replaceOnce(bytes: Buffer, oldText: string, newText: string): Buffer {
  // The model is shown lines without their carriage returns.
  const crlf = (text: string): string => text.replace(/\r?\n/g, "\r\n");
  const useCrlf = bytes.includes("\r\n") && bytes.includes(crlf(oldText));
  const [before, after] = useCrlf ? [crlf(oldText), crlf(newText)] : [oldText, newText];
  const at = bytes.indexOf(before);
  if (at < 0)
    throw new ToolError("old_text is not in the file. Read the file again and copy the text exactly.");
  if (bytes.includes(before, at + 1))
    throw new ToolError("old_text occurs more than once. Include more of the lines around it.");
  return Buffer.concat([
    bytes.subarray(0, at),
    Buffer.from(after),
    bytes.subarray(at + Buffer.byteLength(before)),
  ]);
}

function readRegularFile({ root }: Workbench, path: string): Buffer {
  const stats = statIn(root, path);
  if (!stats) throw new ToolError(`${path} does not exist.`);
  if (!stats.isFile()) throw new ToolError(`${path} is not a regular file.`);
  if (stats.size > MAX_FILE_BYTES) throw new ToolError(`${path} is too large to open. Use search or bash.`);
  return readIn(root, path);
}

async function written(workbench: Workbench, path: string, isNew: boolean): Promise<string> {
  const leftOut = await workbench.onWrite(path, isNew);
  if (leftOut) return `Wrote ${path}, but it will not be committed. ${describeUncommittable([leftOut])}`;
  const warning = " It is a protected path: unless you undo this, the whole change waits for a person.";
  return `Wrote ${path}.${workbench.isProtected(path) ? warning : ""}`;
}
