import { RESULT_FILES } from "../core/result.ts";
import { plural } from "../core/words.ts";
import { zipEntries } from "../core/zip.ts";
import { transcriptEvent, type Transcript, type TranscriptEvent } from "./schemas.ts";

const MB = 1024 * 1024;
const MAX_LINES = 50_000;

/** Reads a job's artifact for showing. Like the rest of it, these files may hold anything. */
export function readTranscript(zip: Uint8Array): Transcript {
  const omitted: string[] = [];
  const entries = zipEntries(zip);
  const text = (name: string, limit: number): string => {
    const entry = entries.find((each) => each.name === name);
    if (!entry || entry.size <= limit) return entry?.read().toString() ?? "";
    omitted.push(`${name} is over ${limit / MB} MB. Download the run's artifact to read it.`);
    return "";
  };
  const [transcript, patch] = [text(RESULT_FILES.transcript, 16 * MB), text(RESULT_FILES.patch, MB)];

  const lines = transcript.split("\n", MAX_LINES).filter(Boolean);
  if (lines.length === MAX_LINES) omitted.push(`Only the first ${MAX_LINES} lines are here.`);
  const events = lines.flatMap(parseLine);
  if (events.length < lines.length)
    omitted.push(`${plural(lines.length - events.length, "line")} could not be read.`);
  return { events, patch: patch || null, omitted };
}

function parseLine(line: string): TranscriptEvent[] {
  try {
    return [transcriptEvent.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}
