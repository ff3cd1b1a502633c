import { namesIn } from "../../ci.ts";
import type { Effect } from "../../effects.ts";
import { queued, WITHOUT_PULL, type PhaseOf } from "../../item.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { code, codeList, shortSha } from "../../words.ts";
import {
  afterWrite,
  askAndPoll,
  move,
  need,
  poll,
  RETRY,
  timeSinceWrite,
  withSettings,
  type Step,
} from "../step.ts";
import { FINISH_PATIENCE, START_PATIENCE } from "./test-conditions.ts";

const WHILE_WAITING = "Other merges into this branch wait until then.";

/** Watches a merge take effect: first the base branch's checks, then the deploy workflow. */
export function verify(s: Snapshot, phase: PhaseOf<"verifying">): Step {
  const { pull } = s.facts;
  if (!pull) return need("pull");
  return withSettings(s, ({ config: { after_merge: after } }) => {
    const reason = `Pull request #${pull.number} was merged, and what follows a merge has passed.`;
    const step =
      (after.checks ? checks(s, phase) : undefined) ??
      (after.deploy ? deploy(s, phase, after.deploy, pull) : undefined);
    return step ?? move(reason, { name: "done", reason });
  });
}

function checks(s: Snapshot, phase: PhaseOf<"verifying">): Step | undefined {
  if (!s.facts.afterMerge) return need("afterMerge");
  const { checks: all, usual } = s.facts.afterMerge;
  const [failures, cancelled] = [namesIn(all, "failed"), namesIn(all, "cancelled")];
  if (failures.length > 0) return failed(phase, `${codeList(failures)} failed`);

  const age = s.now - phase.since;
  const unstarted = all.length === 0 || usual.some((name) => !all.some((check) => check.name === name));
  const waits = namesIn(all, "pending").length > 0 || (unstarted && age <= START_PATIENCE);
  if (!waits && cancelled.length === 0) return undefined;
  if (age > FINISH_PATIENCE) return failed(phase, "its checks have not finished in six hours");
  // A run that was cancelled says nothing against the merge, so it is no reason for a revert.
  return waits
    ? poll(`Merged. Waiting for the checks on ${shortSha(phase.sha)}.`, WHILE_WAITING)
    : askAndPoll(
        `Merged, but checks on ${shortSha(phase.sha)} were cancelled or could not start: ${codeList(cancelled)}.`,
        `Run them again, or comment \`/worktrain cancel\` to go on without them. ${WHILE_WAITING}`,
      );
}

export function deployKey({ sha, since }: PhaseOf<"verifying">): string {
  return `deploy:${sha}:${since}`;
}

function deploy(
  s: Snapshot,
  phase: PhaseOf<"verifying">,
  workflow: string,
  pull: PullFacts,
): Step | undefined {
  const run = s.facts.deployRun;
  if (run?.status === "completed" && run.conclusion === "success") return undefined;
  const effect: Effect<"deploy"> = {
    kind: "deploy",
    key: deployKey(phase),
    workflow,
    ref: pull.base.ref,
    since: phase.since,
  };
  return afterWrite(
    s,
    { doing: `Dispatching ${code(workflow)}`, effect },
    ({ url }) => {
      if (!run) return need("deployRun");
      const link = `[${code(workflow)}](${url})`;
      if (run.status === "completed") return failed(phase, `${link} ended as ${code(run.conclusion)}`);
      return (timeSinceWrite(s, effect.key) ?? 0) > FINISH_PATIENCE
        ? failed(phase, `${link} has not finished in six hours`)
        : poll(`Merged. Waiting for ${link}.`, WHILE_WAITING);
    },
    ({ reason }) => failed(phase, reason),
  );
}

function failed({ sha }: PhaseOf<"verifying">, why: string): Step {
  const reason = `After the merge of ${shortSha(sha)}, ${why}`;
  const next = `To release the other merges without a revert, close it, comment \`/worktrain cancel\`, or ${RETRY} to check again.`;
  return move(reason, { name: "holding", sha, notice: { reason, next } });
}

/** Holds the repository's merges, and opens a revert for people to decide on. */
export function hold(s: Snapshot, phase: PhaseOf<"holding">): Step {
  const { pull, revert } = s.facts;
  const { reason, next } = phase.notice;
  if (phase.revert === undefined) return pull ? openRevert(s, phase, pull) : need("pull");
  if (!revert) return need("revert");
  switch (revert.state) {
    case "open":
      return askAndPoll(
        `${reason}\n\nWorkTrain merges nothing else in this repository for now.`,
        `Merge the revert, #${revert.number}. ${next}`,
      );
    case "closed":
      return move("The revert was declined.", {
        name: "done",
        reason: `Merged. Its revert, #${revert.number}, was declined.`,
      });
    case "merged":
      return afterRevert(s, phase, revert.number);
  }
}

/** The issue is open again, so that nothing which depends on it takes it for done. */
function afterRevert(s: Snapshot, { notice }: PhaseOf<"holding">, revert: number): Step {
  const reason = `The change was reverted by #${revert}.`;
  if (!s.item.request) return move(reason, { name: "done", reason });
  const undone = { ...WITHOUT_PULL, mergedAt: undefined, branch: undefined, failure: notice.reason };
  const cancel = (): Step =>
    move(reason, { name: "cancelled", reason, resume: queued({ role: "code" }) }, undone);
  const effect: Effect<"reopen-issue"> = {
    kind: "reopen-issue",
    key: `reopen:${revert}`,
    number: s.item.number,
  };
  return afterWrite(s, { doing: "Reopening the issue", effect }, cancel, cancel);
}

function openRevert(s: Snapshot, phase: PhaseOf<"holding">, pull: PullFacts): Step {
  const { sha, notice } = phase;

  const effect: Effect<"revert"> = {
    kind: "revert",
    key: `revert:${sha}`,
    issue: s.item.number,
    pull: pull.number,
    base: pull.base.ref,
    sha,
    reason: notice.reason,
  };
  return afterWrite(
    s,
    { doing: "Opening a revert", effect },
    ({ number }) => move(`Opened revert #${number}.`, { ...phase, revert: number }),
    (refusal) =>
      askAndPoll(
        `${notice.reason}\n\n${refusal.reason}`,
        "Revert it yourself if need be. `/worktrain cancel` releases the other merges.",
      ),
  );
}
