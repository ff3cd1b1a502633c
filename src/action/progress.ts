import type { JobEvent } from "../agent/events.ts";
import { oneLine, withoutInvisibleCharacters } from "../core/markdown.ts";
import { clip } from "../core/words.ts";

/** One line for a log, or none. The transcript has everything. */
export function progressLine(event: JobEvent): string | undefined {
  switch (event.type) {
    case "note":
      return logSafe(event.text);
    case "prompt":
      return logSafe(`Step ${event.step} on ${event.model}`);
    case "reply":
      return event.text ? `  > ${logSafe(event.text)}` : undefined;
    case "tool": {
      const [subject] = Object.values(event.call.input ?? {}).filter((value) => typeof value === "string");
      return `  ${logSafe(`${event.call.name} ${clip(subject ?? "", 120)}`)}${event.result.isError ? " (failed)" : ""}`;
    }
    case "gate":
      return logSafe(`Gate ${event.result.passed ? "passed" : "failed"}: ${event.result.command}`);
  }
}

/** A runner obeys `::command::` at the start of a line, and `##[command]` anywhere in one. */
function logSafe(text: string): string {
  return shortened(oneLine(withoutInvisibleCharacters(text)))
    .replace(/^::/, ": :")
    .replaceAll("##[", "# #[");
}

/** Keeps the end too: a line that names a long command says only after it whether it passed. */
function shortened(line: string): string {
  if (clip(line, 300) === line) return line;
  return clip(line, 260) + Array.from(line.slice(-80)).slice(-40).join("");
}
