import type { Section } from "../core/brief.ts";
import { messageOf } from "../core/errors.ts";
import { readDiff, withCommand } from "./diff.ts";
import type { Job } from "./job-parts.ts";

export interface Delta {
  /** Unknown when the earlier commit is gone. */
  changed: boolean | undefined;
  section: Section;
}

/** What the author has done since a commit was reviewed, without what came from the base. */
export async function deltaSince(job: Job, reviewed: string): Promise<Delta> {
  const section = (text: string): Section => ({ title: "Since the earlier review", text });
  const from = await onCurrentBase(job, reviewed).catch((error: unknown) => {
    job.signal.throwIfAborted();
    job.emit({ type: "note", text: `The commit of the earlier review cannot be read: ${messageOf(error)}` });
  });
  if (!from) {
    const text = "The commit that was reviewed is gone, as after a force-push. Read the whole change.";
    return { changed: undefined, section: section(text) };
  }
  const range = { from, to: job.brief.commits.head };
  const diff = await readDiff(job, range);
  const changed = diff.hunks.size > 0;
  return {
    changed,
    section: section(changed ? withCommand(range, diff) : "The author has changed nothing."),
  };
}

/** The tree that the reviewed change would have on the head's base. It has markers where the two conflict. */
async function onCurrentBase(
  { store, source, brief, mergeBase, signal }: Job,
  reviewed: string,
): Promise<string> {
  const { base, head } = brief.commits;
  if (reviewed === head) return head;
  const earlierBase = await store.fetch(source, { base, head: reviewed }, signal);
  if (earlierBase === mergeBase) return reviewed;
  // Giving both sides this parent makes it their merge base, whichever way the branch was moved.
  const onEarlierBase = (commit: string): Promise<string> => store.commit(`${commit}^{tree}`, earlierBase);
  return (await store.merge(await onEarlierBase(reviewed), await onEarlierBase(mergeBase))).tree;
}
