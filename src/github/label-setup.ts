import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

const [PURPLE, GREEN, BLUE, AMBER, RED, GREY] = ["8250df", "1a7f37", "0969da", "bf8700", "cf222e", "d0d7de"];

export const LABEL_STYLES: [name: string, color: string, description: string][] = [
  ["worktrain:ready", PURPLE, "Clear enough to code: WorkTrain starts at once"],
  ["worktrain:specced", PURPLE, "WorkTrain plans first, then codes"],
  ["worktrain:idea", PURPLE, "WorkTrain explores and plans first, then codes"],
  ["worktrain", PURPLE, "For WorkTrain, once it is labelled ready, specced or idea"],
  ["worktrain:auto-merge", GREEN, "Merge on a clean review, with no approval"],
  ["worktrain:in-progress", BLUE, "Set by WorkTrain: under way"],
  ["worktrain:blocked", RED, "Set by WorkTrain: a person is needed"],
  ["worktrain:done", GREEN, "Set by WorkTrain: finished"],
  ["worktrain:needs-labels", AMBER, "Set by WorkTrain: label this ready, specced or idea"],
  ["worktrain:priority:critical", RED, "First in WorkTrain's queue"],
  ["worktrain:priority:high", AMBER, "Early in WorkTrain's queue"],
  ["worktrain:priority:medium", GREY, "The usual place in WorkTrain's queue"],
  ["worktrain:priority:low", GREY, "Last in WorkTrain's queue"],
  ["worktrain:type:bug", GREY, "A hint to the agent: something is broken"],
  ["worktrain:type:feature", GREY, "A hint to the agent: something new"],
  ["worktrain:type:chore", GREY, "A hint to the agent: upkeep"],
  ["worktrain:type:refactor", GREY, "A hint to the agent: behaviour must not change"],
];

/** Creates the labels that a repository lacks. Those that it has are left as people made them. */
export async function createLabels(repo: Repo, signal: AbortSignal): Promise<void> {
  const present = await allPages((page) =>
    data(repo.request("GET /repos/{owner}/{repo}/labels", { ...repo.at, ...page })),
  );
  const names = new Set(present.map(({ name }) => name.toLowerCase()));
  for (const [name, color, description] of LABEL_STYLES.filter(([name]) => !names.has(name))) {
    signal.throwIfAborted();
    // 422: someone has just made it.
    await unless(
      [422],
      repo.request("POST /repos/{owner}/{repo}/labels", { ...repo.at, name, color, description }),
    );
  }
}
