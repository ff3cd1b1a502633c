import type { Effect } from "../../effects.ts";
import { isPersonsPull, queued, type Work } from "../../item.ts";
import type { PullFacts, Snapshot } from "../../snapshot.ts";
import { digest, shortSha } from "../../words.ts";
import { afterWrite, ask, askAndPoll, block, move, note, poll, RETRY, type Step } from "../step.ts";
import { MAX_TESTS, tries } from "../tries.ts";
import type { Evidence, Unmet } from "./condition.ts";
import { afterCiFailure, afterGateFailure } from "./failures.ts";
import { updateBranch } from "./update-branch.ts";

/** Does what WorkTrain can to meet a condition, or says who must. */
export function applyRemedy(s: Snapshot, evidence: Evidence, { name, reason, remedy }: Unmet): Step {
  const { pull } = evidence;
  switch (remedy.kind) {
    case "wait":
      return poll(reason, remedy.next, remedy.soon ? "soon" : "regularly");
    case "person":
      return { ...askAndPoll(reason, remedy.next), topic: remedy.topic };
    case "another review":
      return askObjectors(s, pull, remedy.from, reason);
    case "approval":
      return askForApproval(s, pull, remedy.because);
    case "resolve conflict":
      return resolveConflict(s, evidence, reason);
    case "fix gates":
      return afterGateFailure(s, evidence, reason);
    case "fix checks":
      return afterCiFailure(s, evidence, reason);
    case "test":
      return name === "landing"
        ? withTurn(s, pull, () => test(s, evidence, reason))
        : test(s, evidence, reason);
    case "update branch":
      return withTurn(s, pull, () => updateBranch(s, pull, reason));
    case "resolve threads":
      return resolveOwnThreads(s, pull, remedy.findings, reason);
  }
}

/** The turn is held from the last test to the merge, so that no other merge of WorkTrain's outdates that test. */
export function withTurn(s: Snapshot, pull: PullFacts, then: () => Step): Step {
  return s.item.turn ? then() : note({ turn: { base: pull.base.ref, since: s.now } });
}

function askForApproval(s: Snapshot, { number, head }: PullFacts, because: string): Step {
  const login = s.item.request?.by;
  return {
    ...ask(
      `#${number} needs a person's approval, because ${because}.`,
      `Approve ${shortSha(head.sha)}, or comment \`/worktrain merge\`.`,
    ),
    once:
      login && /^[\w-]+$/.test(login)
        ? [{ kind: "request-review", key: `request:${head.sha}`, pull: number, login }]
        : [],
  };
}

/** They hear nothing of a fix that WorkTrain has pushed unless their review is requested again. */
function askObjectors(s: Snapshot, { number, head }: PullFacts, logins: string[], reason: string): Step {
  const fixed = s.item.pushed?.sha === head.sha ? logins : [];
  return {
    ...askAndPoll(reason, "It merges once they approve, or their review is dismissed."),
    once: fixed.map((login) => ({
      kind: "request-review",
      key: `request:${head.sha}:${login}`,
      pull: number,
      login,
    })),
  };
}

function resolveConflict(s: Snapshot, { config }: Evidence, reason: string): Step {
  const work = { role: "fix", cause: "conflict" } as const;
  const next = "Merge the base into it. It is then reviewed again.";
  if (isPersonsPull(s.item)) return ask(reason, next);
  return tries(s, config, work).more ? move(reason, queued(work)) : block({ reason, next }, queued(work));
}

function test(s: Snapshot, { config }: Evidence, reason: string): Step {
  const work: Work = { role: "test" };
  if (tries(s, config, work).more) return move(reason, queued(work));
  const notice = {
    reason: `${reason} WorkTrain has started ${MAX_TESTS} tests of this commit, which is its limit: the base keeps moving.`,
    next: `When the base is quiet, ${RETRY} for one more test. A merge queue, or \`merge.retest: false\`, avoids this.`,
  };
  return block(notice, queued(work));
}

/** These findings have been accepted along with the verdict, so their threads must not hold up the merge. */
function resolveOwnThreads(
  s: Snapshot,
  { number, head }: PullFacts,
  findings: string[],
  reason: string,
): Step {
  const key = `accepted-threads:${digest([head.sha, findings])}`;
  const effect: Effect<"resolve-threads"> = { kind: "resolve-threads", key, pull: number, findings };
  const stillOpen = (): Step => askAndPoll(reason, "Resolve them. It then merges.");
  return afterWrite(s, { doing: "Resolving WorkTrain's own threads", effect }, stillOpen, stillOpen);
}
