import { pathMatcher } from "./paths.ts";
import type { Condition } from "./workflow.ts";

export interface Facts {
  /** The artifact of each step that has given one. */
  artifacts: ReadonlyMap<string, Record<string, unknown>>;
  changedPaths: readonly string[];
}

/** Why a condition does not hold, or nothing if it does. */
export function unmet({ paths, step, field, is }: Condition, facts: Facts): string | undefined {
  if (paths && !facts.changedPaths.some(pathMatcher(paths)))
    return `the change touches none of ${paths.join(", ")}`;
  if (step === undefined) return undefined;
  const artifact = facts.artifacts.get(step);
  if (!artifact) return `${step} gave no artifact`;
  if (field === undefined) return undefined;
  const value = artifact[field];
  if (is)
    return is.some((wanted) => wanted === value) ? undefined : `${step}'s ${field} is not ${is.join(" or ")}`;
  return (Array.isArray(value) ? value.length > 0 : value) ? undefined : `${step} gave no ${field}`;
}
