import type { Effect } from "../../effects.ts";
import { isPersonsPull } from "../../item.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { afterWrite, ask, poll, type Step } from "../step.ts";

const MAX_UPDATES = 10;

export function updateBranch(s: Snapshot, { number, head }: PullFacts, reason: string): Step {
  const key = `update:${head.sha}`;
  if (isPersonsPull(s.item))
    return ask(reason, "Update its branch. WorkTrain pushes to a person's branch only when asked for a fix.");
  if (
    s.effects.filter((effect) => effect.key.startsWith("update:") && effect.key !== key).length >= MAX_UPDATES
  ) {
    return ask(`${reason} It has been updated ${MAX_UPDATES} times.`, "Update it and merge it yourself.");
  }
  const effect: Effect<"update-branch"> = { kind: "update-branch", key, pull: number, sha: head.sha };
  return afterWrite(s, { doing: "Updating the branch", effect }, () =>
    poll("GitHub is updating the branch.", "The new commit is then tested and judged."),
  );
}
