import type { Order } from "../commands.ts";
import type { Effect } from "../effects.ts";
import { isActive, isPersonsPull, type Item, type Phase } from "../item.ts";
import { isTrigger } from "../labels.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { shortSha } from "../words.ts";
import { cancel } from "./resume.ts";
import { interrupt, move, need, note, withSettings, workOf, type Move, type Step } from "./step.ts";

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
          : headMoved(s, pull);
    if (step) return step;
  }
  if (!isActive(phase) || isPersonsPull(s.item)) return undefined;
  if (!s.issue.open) return cancel(s, { reason: "The issue was closed." });
  return labelled ? undefined : cancel(s, { reason: "The label was removed." });
}

function closed(s: Snapshot, { number }: PullFacts): Move | undefined {
  const reason = `Pull request #${number} was closed.`;
  if (isPersonsPull(s.item)) return interrupt(s, reason, { name: "done", reason });
  return isActive(s.item.phase) ? cancel(s, { reason }) : undefined;
}

function merged(s: Snapshot, pull: PullFacts): Step {
  const { number, lessons, turn } = s.item;
  const reason = `Pull request #${pull.number} was merged.`;
  const done: Phase = { name: "done", reason };
  const own = !isPersonsPull(s.item);
  const { mergedAt = s.now } = pull;
  const landed = { sha: pull.mergeSha, at: s.now };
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

function headMoved(s: Snapshot, pull: PullFacts): Step | undefined {
  const { head, pushed, phase } = s.item;
  const { sha } = pull.head;
  const reviewing = workOf(s)?.role === "review";
  if (phase.name === "running" && reviewing && s.jobs.at(-1)?.base !== pull.base.ref) {
    return interrupt(s, "The pull request's base changed.", { name: "pull" });
  }
  if (head?.sha === sha) return undefined;

  if (!s.facts.orders) return need("orders");
  const seen = { head: sighting(s, pull, s.facts.orders) };
  const stopped = phase.name === "blocked" || (phase.name === "cancelled" && isPersonsPull(s.item));
  const byPerson = head !== undefined && sha !== pushed?.sha;
  if (!reviewing && !(stopped && byPerson)) return note(seen);
  return interrupt(s, `The pull request moved on to ${shortSha(sha)}.`, { name: "pull" }, seen);
}

/** What is needed to tell, later, whether a command was given before this commit. */
function sighting({ item, now }: Snapshot, pull: PullFacts, orders: readonly Order[]): Item["head"] {
  const { sha } = pull.head;
  if (!item.head && isPersonsPull(item)) return { sha, since: 0, latestPush: pull.updatedAt };
  const olderOrders = orders.map(({ id }) => id).filter((id) => item.handled?.[id] === undefined);
  return { sha, since: now, olderOrders };
}
