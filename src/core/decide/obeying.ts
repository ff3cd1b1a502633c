import type { Snapshot } from "../snapshot.ts";
import type { Step } from "./step.ts";

/** The order stays open until the job that is in its way has ended. */
export const LATER = Symbol("later");

/** A step, or an answer in words for a command that changes nothing. */
export type Obeyed = Step | string | typeof LATER;

/** GitHub's times have no fractions, and its clock is not ours. */
export const CLOCK_SLACK_MS = 2000;

/** An item does one thing at a time. */
export function isBusy({ item }: Snapshot): boolean {
  return ["queued", "running", "stopping", "pushing", "opening", "filing"].includes(item.phase.name);
}
