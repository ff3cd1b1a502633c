import type { Site } from "../world.ts";
import { interpolate, type Contexts } from "./expressions.ts";
import type { WorkflowFile } from "./workflow-file.ts";

interface Member {
  cancel: AbortController;
  start: () => void;
}

interface Request {
  site: Site;
  setting: WorkflowFile["concurrency"];
  contexts: Contexts;
  /** Aborted when a newcomer takes this one's place. */
  cancel: AbortController;
}

/** A group holds one member that runs and one that waits. Runs and jobs share the same groups. */
export class ConcurrencyGroups {
  private readonly groups = new Map<string, Member[]>();

  /** Does the work in its turn. Gives nothing if it is cancelled before that. */
  async inTurn<T>(
    { site, setting, contexts, cancel }: Request,
    work: () => Promise<T>,
  ): Promise<T | undefined> {
    if (!setting) return work();
    const key = `${site.repo.id} ${interpolate(setting.group, contexts).toLowerCase()}`;
    const members = this.groups.get(key) ?? [];
    this.groups.set(key, members);
    const spared = interpolate(setting["cancel-in-progress"], contexts) === "true" ? 0 : 1;
    for (const other of members.slice(spared)) other.cancel.abort();

    await new Promise<void>((start) => {
      cancel.signal.addEventListener("abort", () => start());
      if (members.push({ cancel, start }) === 1 || cancel.signal.aborted) start();
    });
    try {
      return cancel.signal.aborted ? undefined : await work();
    } finally {
      members.splice(
        members.findIndex((member) => member.cancel === cancel),
        1,
      );
      members[0]?.start();
      if (members.length === 0) this.groups.delete(key);
    }
  }
}
