import { unzipSync } from "fflate";
import { RESULT_FILES } from "../core/result.ts";
import { plural } from "../core/words.ts";
import { transcriptEvent, type Transcript, type TranscriptEvent } from "./schemas.ts";

const MB = 1024 * 1024;
const MAX_LINES = 50_000;
const LIMITS = new Map<string, number>([
  [RESULT_FILES.transcript, 16 * MB],
  [RESULT_FILES.patch, MB],
]);

/** Reads a job's artifact for showing. Like the rest of it, these files may hold anything. */
export function readTranscript(zip: Uint8Array): Transcript {
  const omitted: string[] = [];
  const unread = new Map(LIMITS);
  const files = unzipSync(zip, {
    filter({ name, size, originalSize }): boolean {
      const limit = unread.get(name);
      // An archive can hold one name many times.
      unread.delete(name);
      if (limit === undefined) return false;
      const fits = Math.max(size, originalSize) <= limit;
      if (!fits) omitted.push(`${name} is over ${limit / MB} MB. Download the run's artifact to read it.`);
      return fits;
    },
  });
  const text = (name: string): string => new TextDecoder().decode(files[name]);
  const lines = text(RESULT_FILES.transcript).split("\n", MAX_LINES).filter(Boolean);
  if (lines.length === MAX_LINES) omitted.push(`Only the first ${MAX_LINES} lines are here.`);
  const events = lines.flatMap(parseLine);
  if (events.length < lines.length)
    omitted.push(`${plural(lines.length - events.length, "line")} could not be read.`);
  return { events, patch: text(RESULT_FILES.patch) || null, omitted };
}

function parseLine(line: string): TranscriptEvent[] {
  try {
    return [transcriptEvent.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}
