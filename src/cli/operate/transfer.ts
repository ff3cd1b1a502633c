// These two open the store itself, so they work whether or not an App is running.
import { createReadStream, statSync } from "node:fs";
import { pipeline } from "node:stream/promises";
import { TextDecoder } from "node:util";
import { readStorePlace } from "../../app/environment.ts";
import { InputError } from "../../core/errors.ts";
import { plural } from "../../core/words.ts";
import { exportStore, importStore } from "../../store/transfer.ts";
import { environment } from "../environment.ts";
import { print } from "../output.ts";

export async function exportLines(): Promise<void> {
  async function* text(): AsyncGenerator<string> {
    for await (const line of exportStore(readStorePlace(environment()))) yield `${line}\n`;
  }
  await pipeline(text, process.stdout, { end: false });
}

export async function importLines(flags: { file: string; json?: boolean }): Promise<void> {
  const { file } = flags;
  if (file !== "-" && (statSync(file, { throwIfNoEntry: false })?.isDirectory() ?? true)) {
    throw new InputError(
      `${file} is not a file. Give one that \`worktrain export\` wrote, or - for standard input.`,
    );
  }
  const input = file === "-" ? process.stdin : createReadStream(file);
  const rows = await importStore(readStorePlace(environment()), linesOf(input));
  print(
    { rows },
    flags,
    () =>
      `Imported ${plural(rows, "row")}. The store is paused: start the App, read \`worktrain status\`, then run \`worktrain resume\`.`,
  );
}

/** Not `readline`, which on newer Nodes also breaks at U+2028, a character that JSON leaves as it is. */
async function* linesOf(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let unfinished = "";
  for await (const chunk of input) {
    // Windows PowerShell redirects output as UTF-16.
    decoder ??= new TextDecoder(chunk[0] === 0xff ? "utf-16le" : "utf-8", { fatal: true });
    const lines = (unfinished + decode(decoder, chunk)).split("\n");
    unfinished = lines.pop() ?? "";
    yield* lines;
  }
  yield unfinished;
}

function decode(decoder: TextDecoder, chunk: Buffer): string {
  try {
    return decoder.decode(chunk, { stream: true });
  } catch {
    throw new InputError("The export cannot be read as text. Save it as UTF-8, or export again.");
  }
}
