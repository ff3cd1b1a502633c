import type { Decision } from "../core/decide/index.ts";

/** Why the item is where a decision leaves it, and what comes next, as the status comment would say. */
export function noticeOf({ rest, item: { phase }, reason }: Decision): { reason: string; next?: string } {
  return rest?.notice ?? (phase.name === "blocked" ? phase.notice : { reason: reason ?? "" });
}
