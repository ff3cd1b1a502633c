import { ciIsTheGate, type Config } from "../config.ts";
import type { Effect } from "../effects.ts";
import { isPersonsPull, queued } from "../item.ts";
import type { PullFacts, Readiness, Snapshot } from "../snapshot.ts";
import { codeList, shortSha } from "../words.ts";
import { updateBranch } from "./update-branch.ts";
import { tries } from "./tries.ts";
import { autoMerges } from "./standing.ts";
import { checksObstacle, gatesObstacle } from "./merge-checks.ts";
import { enqueue, isEnqueued } from "./merge-queue.ts";
import { afterWrite, ask, askAndPoll, block, move, need, note, poll, type Step } from "./step.ts";

/** Merges a commit whose check has passed, unless something stands in the way. */
export function merge(s: Snapshot, config: Config, pull: PullFacts): Step {
  const { readiness } = s.facts;
  if (pull.draft) return ask(`#${pull.number} is a draft.`, "Mark it ready for review.");
  if (pull.mergeState === "conflict") return resolveConflict(s, config, pull);
  if (!readiness) return need("readiness");

  const obstacle = gatesObstacle(s, config, pull) ?? checksObstacle(s, config, pull, readiness);
  if (obstacle) return obstacle;
  if (config.merge.when === "never")
    return ask("The check has passed, and `merge.when` is `never`.", `Merge #${pull.number} yourself.`);
  if (pull.mergeState === "unknown")
    return poll("GitHub is working out whether this can merge.", "It merges then.", "soon");
  // An approval is for one commit, so the branch is brought up to date before anyone is asked.
  if (pull.mergeState === "behind" && !readiness.mergeQueue)
    return inTurn(s, pull, readiness, () => updateBranch(s, pull));

  const people = peopleObstacle(s, config, pull, readiness);
  if (people) return people;
  if (readiness.mergeQueue) return inTurn(s, pull, readiness, () => enqueue(s, pull));
  if (pull.mergeState === "blocked") {
    return askAndPoll(
      "The base branch's rules do not allow the merge yet.",
      `See what #${pull.number} still lacks. It merges once the rules are met.`,
    );
  }
  return inTurn(s, pull, readiness, () => mergeNow(s, config, pull));
}

/** One merge at a time for each base branch. A merge queue keeps that order itself. */
function inTurn(s: Snapshot, pull: PullFacts, { mergeQueue }: Readiness, then: () => Step): Step {
  const { lane } = s.facts;
  if (!lane) return need("lane");
  const isRevert = s.issue.author === s.bot && isPersonsPull(s.item);
  const held = lane.heldBy !== undefined && !isRevert;
  if ((lane.paused || held) && isEnqueued(s))
    return { ...note({ turn: undefined }), reason: "Leaving the merge queue." };
  if (lane.paused) return poll("WorkTrain is paused.", "This merges when its operator resumes it.");
  if (held)
    return poll(
      `Merges are held, because #${lane.heldBy} broke something.`,
      "This merges when that is settled.",
    );
  if (lane.turnOf !== undefined && !mergeQueue)
    return poll(`#${lane.turnOf} merges first.`, "This one follows.");
  return s.item.turn ? then() : note({ turn: { base: pull.base.ref, since: s.now } });
}

function resolveConflict(s: Snapshot, config: Config, pull: PullFacts): Step {
  const work = { role: "fix", cause: "conflict" } as const;
  const reason = `#${pull.number} conflicts with its base.`;
  const next = "Merge the base into it. It is then reviewed again.";
  if (isPersonsPull(s.item)) return ask(reason, next);
  return tries(s, config, work).more ? move(reason, queued(work)) : block({ reason, next }, queued(work));
}

function peopleObstacle(
  s: Snapshot,
  config: Config,
  pull: PullFacts,
  readiness: Readiness,
): Step | undefined {
  const { sha } = pull.head;
  if (readiness.changesRequestedBy.length > 0) {
    return ask(
      `${codeList(readiness.changesRequestedBy)} requested changes.`,
      "It merges once they approve, or their review is dismissed.",
    );
  }
  const why = approvalReason(s, config, sha, readiness);
  if (why === undefined || readiness.approvedBy.length > 0 || s.item.mergeAsked?.sha === sha)
    return undefined;
  const login = s.item.request?.by;
  return {
    ...ask(
      `#${pull.number} needs a person's approval, because ${why}.`,
      `Approve ${shortSha(sha)}, or comment \`/worktrain merge\`.`,
    ),
    once:
      login && /^[\w-]+$/.test(login)
        ? [{ kind: "request-review", key: `request:${sha}`, pull: pull.number, login }]
        : [],
  };
}

/** Why this commit may not merge on its verdict alone. */
function approvalReason(s: Snapshot, config: Config, sha: string, { checks }: Readiness): string | undefined {
  const { tested, override, review, proof, caution } = s.item;
  if (override?.sha === sha) return "its review was overridden";
  if (proof?.weakened.length)
    return `it changes what the gates check (${codeList(
      proof.weakened.map(({ path }) => path),
      3,
    )})`;
  if (caution) return caution;
  const byCi = checks.length > 0 && (ciIsTheGate(config.verify) || isPersonsPull(s.item));
  if (!byCi && tested?.sha !== sha) return "WorkTrain has not tested its newest commit";
  if (!byCi && tested?.gates.length === 0) return "the repository has no gates to test it";
  if (review?.verdict.confidence === "low") return "the reviewer's confidence is low";
  if (review?.verdict.criteria && review.unjudged > 0)
    return "the reviewer passed over some acceptance criteria";
  return config.merge.when === "approved" && !autoMerges(s) ? "`merge.when` is `approved`" : undefined;
}

function mergeNow(s: Snapshot, config: Config, { number, head, base }: PullFacts): Step {
  const effect: Effect<"merge"> = {
    kind: "merge",
    key: `merge:${number}:${head.sha}`,
    pull: number,
    sha: head.sha,
    method: config.merge.method,
    base: { ref: base.ref },
    issue: isPersonsPull(s.item) ? undefined : s.item.number,
  };
  return afterWrite(s, { doing: "Merging", effect }, () =>
    poll("GitHub has been asked to merge.", "The issue closes then.", "soon"),
  );
}
