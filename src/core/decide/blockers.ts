import { findCycle } from "../graph.ts";
import type { Item, PhaseOf } from "../item.ts";
import type { Blocker, Snapshot } from "../snapshot.ts";
import { askAndPoll, move, need, poll, type Step } from "./step.ts";

const BRANCH_LAG_MS = 10_000;

/** Holds an issue until what it depends on has merged, and no other item is at work on the same files. */
export function waitForOthers(s: Snapshot, { then }: PhaseOf<"waiting">): Step {
  const { options = {} } = s.item.request ?? {};
  const { blockers, overlapping, tasks } = s.facts;
  const depends = s.issue.mayHaveBlockers || Boolean(options.depends_on?.length);
  if (depends) {
    if (!blockers) return need("blockers");
    const obstacle = blockerObstacle(`#${s.item.number}`, blockers) ?? waitForBase(blockers);
    if (obstacle) return obstacle;
  }
  // The issue was read before its blockers, so its count may miss a sub-issue added just before they closed.
  if ((depends || s.issue.mayHaveTasks) && !s.item.plan) {
    if (!tasks) return need("tasks");
    if (tasks.some(({ resolution }) => resolution === "open"))
      return move("The issue has sub-issues, which are its tasks.", { name: "filing" });
  }
  if (options.affected_files?.length) {
    if (!overlapping) return need("overlapping");
    const others = overlapping.map((number) => `#${number}`).join(", ");
    if (others)
      return poll(
        `Waiting for ${others}, which should touch the same files.`,
        "This starts when that has merged or stopped.",
      );
  }
  return move("", then);
}

/** The commit of a merge so recent that its branch may still be read at the one before. */
export function justLanded({ now }: Snapshot, landed: Item["landed"]): string | undefined {
  return landed && now - landed.at <= BRANCH_LAG_MS ? landed.sha : undefined;
}

/** A job that started on such a stale read would lack that merge. */
export function waitForBase(others: readonly Pick<Blocker, "notOnBase">[]): Step | undefined {
  return others.some(({ notOnBase }) => notOnBase)
    ? poll("The base branch does not show the last merge yet.", "This starts when it does.", "soon")
    : undefined;
}

function blockerObstacle(self: string, blockers: Blocker[]): Step | undefined {
  const direct = (resolution: Blocker["resolution"]): string[] =>
    blockers.filter((b) => b.direct && b.resolution === resolution).map(({ id }) => id);
  const [open, dropped] = [direct("open"), direct("dropped")];
  const cycle = findCycle([
    { id: self, dependsOn: open },
    ...blockers.filter(({ id, resolution }) => resolution === "open" && id !== self),
  ]);
  const unlink = "remove the link. A `depends_on` line is read again when the label is applied anew.";
  if (cycle)
    return askAndPoll(
      `These issues wait for each other: ${cycle.join(" → ")}.`,
      `For one of them, ${unlink}`,
    );
  if (dropped.length > 0) {
    return askAndPoll(
      `This depends on ${dropped.join(", ")}, which was closed as not planned or cannot be found.`,
      `Reopen it, or ${unlink}`,
    );
  }
  return open.length > 0
    ? poll(`Waiting for ${open.join(", ")}.`, "This starts when that has merged.")
    : undefined;
}
