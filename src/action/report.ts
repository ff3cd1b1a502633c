import * as core from "@actions/core";
import { totalCost, type Spend } from "../core/result.ts";

export function reportCost(spend: readonly Spend[]): void {
  core.setOutput("cost-usd", totalCost(spend).toFixed(4));
}

/** Fails the step, with the text as an annotation on the run. */
export function fail(text: string): void {
  core.setFailed(defused(text));
}

export function notify(text: string): void {
  core.notice(defused(text));
}

/** The toolkit escapes line breaks, but a runner also obeys `##[command]` in the middle of a line. */
function defused(text: string): string {
  return text.replaceAll("##[", "# #[");
}
