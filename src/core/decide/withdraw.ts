import type { Effect } from "../effects.ts";
import { isActive, isPersonsPull, type Phase } from "../item.ts";
import { isTrigger } from "../labels.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { followPull } from "./follow-pull.ts";
import { cancel } from "./resume.ts";
import { interrupt, move, need, withSettings, workOf, type Move, type Step } from "./step.ts";

/** Notices what ends the work, or puts it out of date, in whatever phase it is. */
export function withdrawal(s: Snapshot): Step | undefined {
  const { phase } = s.item;
  const labelled = s.issue.labels.some(isTrigger);
  if (phase.name === "idle" && phase.notice && !labelled)
    return move("The label was removed.", { name: "idle" });
  if (["idle", "done", "stopping", "verifying", "holding"].includes(phase.name)) return undefined;

  // A question is answered whatever becomes of the work around it.
  if (workOf(s)?.role === "ask") return undefined;
  if (s.item.pull) {
    const { pull } = s.facts;
    if (!pull) return need("pull");
    const step =
      pull.state === "merged"
        ? merged(s, pull)
        : pull.state === "closed"
          ? closed(s, pull)
          : followPull(s, pull);
    if (step) return step;
  }
  if (!isActive(phase) || isPersonsPull(s.item)) return undefined;
  if (!s.issue.open) return cancel(s, { reason: "The issue was closed." });
  return labelled ? undefined : cancel(s, { reason: "The label was removed." });
}

function closed(s: Snapshot, { number }: PullFacts): Move | undefined {
  const reason = `Pull request #${number} was closed.`;
  const withdraws = { cause: "closed" } as const;
  if (isPersonsPull(s.item)) return { ...interrupt(s, reason, { name: "done", reason }), withdraws };
  return isActive(s.item.phase) ? cancel(s, { reason }, withdraws) : undefined;
}

function merged(s: Snapshot, pull: PullFacts): Step {
  const { number, lessons, turn } = s.item;
  const reason = `Pull request #${pull.number} was merged.`;
  const done: Phase = { name: "done", reason };
  const own = !isPersonsPull(s.item);
  const { mergedAt = s.now } = pull;
  const landed = { sha: pull.mergeSha, at: s.now, base: pull.base.ref };
  const sent = s.effects.some(
    ({ key, tries }) => tries > 0 && /^(merge|enqueue):/.test(key) && key.includes(pull.head.sha),
  );
  if (!own && !turn && !sent) return interrupt(s, reason, done, { mergedAt, landed });

  const effects: Effect[] = [
    { kind: "close-issue", key: `close:${pull.number}`, number },
    {
      kind: "delete-branch",
      key: `delete:${pull.number}`,
      branch: pull.head.ref,
      sha: pull.head.sha,
      base: pull.base.ref,
    },
  ];
  return withSettings(s, ({ config: { after_merge: after } }) => {
    const sha = after.checks || after.deploy ? pull.mergeSha : undefined;
    const then: Phase = sha ? { name: "verifying", sha, since: s.now } : done;
    const item = {
      mergedAt,
      landed,
      lessons: undefined,
      turn: turn ?? { base: pull.base.ref, since: s.now },
    };
    return {
      ...interrupt(s, reason, then, item),
      effects: own ? effects : [],
      milestone: "merged",
      aside: { lessons },
    };
  });
}
