import type { Finding, ReviewVerdict } from "./artifacts.ts";
import { digest } from "./words.ts";

export const CHECK_NAME = "WorkTrain review";

export type Verdict = ReviewVerdict["verdict"];

/** The findings decide, whatever the model called the result. */
export function effectiveVerdict({ verdict, findings }: ReviewVerdict): Verdict {
  const has = (severity: Finding["severity"]): boolean => findings.some((f) => f.severity === severity);
  if (has("critical") || has("major")) return "blocking";
  if (has("minor")) return verdict === "blocking" ? "blocking" : "minor";
  // With no findings at all, the model's doubt stands.
  return has("nit") ? "clean" : verdict;
}

/** Lines are left out, so that a finding keeps its identity when the code around it moves. */
export function findingId({ file, summary }: Finding): string {
  const words = summary.toLowerCase().replace(/(\blines? |:)\d+([-–]\d+)?/g, "");
  return digest([file ?? "", words.match(/[\p{L}\p{M}\p{N}]+/gu)]);
}
