import type { Effect } from "../effects.ts";
import { isActive, type Item, type Phase } from "../item.ts";
import { isTrigger } from "../labels.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { shortSha } from "../words.ts";
import { jobById, move, need, type Move, type Step } from "./step.ts";

/** Notices what people did that ends the work, or puts it out of date, in whatever phase it is. */
export function withdrawal(s: Snapshot): Step | undefined {
  const { phase } = s.item;
  if (phase.name === "idle" && phase.notice && !s.issue.labels.some(isTrigger)) {
    return move("The label was removed.", { name: "idle" });
  }
  if (!isActive(phase) || phase.name === "stopping") return undefined;

  if (s.item.pull) {
    const { pull } = s.facts;
    if (!pull) return need("pull");
    const step = pullEnded(s, pull) ?? headMoved(s, pull);
    if (step) return step;
  }
  if (!s.issue.open) return cancel(s, "The issue was closed.");
  if (!s.issue.labels.some(isTrigger)) return cancel(s, "The label was removed.");
  return undefined;
}

function pullEnded(s: Snapshot, pull: PullFacts): Move | undefined {
  switch (pull.state) {
    case "open":
      return undefined;
    case "closed":
      return cancel(s, `Pull request #${pull.number} was closed.`, {
        resume: { name: "queued", work: { role: "code" } },
        item: { pull: undefined, review: undefined },
      });
    case "merged": {
      const reason = `Pull request #${pull.number} was merged.`;
      const effects: Effect[] = [
        { kind: "close-issue", key: `close:${pull.number}`, number: s.item.number },
        { kind: "delete-branch", key: `delete:${pull.number}`, branch: pull.head.ref, sha: pull.head.sha },
      ];
      return { ...interrupt(s, reason, { name: "done", reason }), effects };
    }
  }
}

function headMoved(s: Snapshot, pull: PullFacts): Move | undefined {
  const { phase } = s.item;
  const reviewing = phase.name === "running" && phase.brief.role === "review";
  const judged = reviewing ? jobById(s, phase.job).head : phase.name === "blocked" ? phase.head : undefined;
  if (judged === undefined || judged === pull.head.sha) return undefined;
  return interrupt(s, `The pull request moved on to ${shortSha(pull.head.sha)}.`, { name: "pull" });
}

function cancel(s: Snapshot, reason: string, after?: { resume: Phase; item: Partial<Item> }): Move {
  return interrupt(
    s,
    reason,
    { name: "cancelled", reason, resume: after?.resume ?? resumable(s) },
    after?.item,
  );
}

function resumable(s: Snapshot): Phase {
  const { phase } = s.item;
  if (phase.name === "running") return { name: "queued", work: jobById(s, phase.job).work };
  return phase.name === "blocked" ? phase.resume : phase;
}

/** Leaves the present phase. A job that is running is first stopped and paid for. */
function interrupt(s: Snapshot, reason: string, then: Phase, item?: Partial<Item>): Move {
  const { phase } = s.item;
  return move(
    reason,
    phase.name === "running" ? { name: "stopping", job: phase.job, since: s.now, then } : then,
    item,
  );
}
