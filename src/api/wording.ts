import type { Proof } from "../core/proof.ts";
import type { TranscriptEvent } from "./schemas.ts";

// What the command line and the console say alike.

export function duration(minutes: number): string {
  if (minutes < 1) return `${Math.max(0, Math.round(minutes * 60))} s`;
  if (minutes < 90) return `${Math.round(minutes)} min`;
  return minutes < 48 * 60 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes / (24 * 60))} days`;
}

export function ago(time: string, now = Date.now()): string {
  const minutes = (now - Date.parse(time)) / 60_000;
  return minutes < 1 ? "just now" : `${duration(minutes)} ago`;
}

export function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

export function itemName({ repository, number }: { repository: string; number: number }): string {
  return `${repository}#${number}`;
}

/** The command, path or pattern that a tool was called with. */
export function toolSubject({ call }: Extract<TranscriptEvent, { type: "tool" }>): string {
  const { command, path, pattern } = call.input;
  return [command, pattern, path].find((value) => typeof value === "string") ?? "";
}

export const PROOF_WORDS: Record<Proof["redGreen"], string> = {
  "red then green": "The new tests fail without the change, and pass with it.",
  "passes without the change": "No proof: the new tests pass without the change too.",
  "no test": "No proof: the change has no new or changed test.",
  "base already fails": "No proof: the gates failed before the change.",
  "not run": "No proof: the tests were not tried without the change.",
};
