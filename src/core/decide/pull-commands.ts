import {
  isAfter,
  isFor,
  lapsedBut,
  latestReview,
  passes,
  passesFor,
  withoutMergeOrder,
  withoutVerdict,
  type Candidate,
} from "../candidate.ts";
import { LAPSE_CAUSES } from "../checklist.ts";
import type { Command, Order } from "../commands.ts";
import type { CheckState } from "../effects.ts";
import { isActive, isPersonsPull, queued } from "../item.ts";
import { isTrigger } from "../labels.ts";
import { dismissal } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { clip, shortSha } from "../words.ts";
import { dropped } from "./merging/merge-queue.ts";
import { CLOCK_SLACK_MS, isBusy, LATER, type Obeyed } from "./obeying.ts";
import { candidateOf, interrupt, isJudging, move, need, note, workOf, type Move, type Step } from "./step.ts";

type PullCommand = Extract<
  Command,
  { name: "review" | "fix" | "merge" | "override" | "merge-group" | "dequeued" }
>;

export function pullCommand(s: Snapshot, order: Order, command: PullCommand): Obeyed {
  const { pull } = s.facts;
  if (!s.item.pull) return "There is no pull request to act on yet.";
  if (!pull) return need("pull");
  if (command.name === "merge-group") return answerMergeGroup(s, pull, command.sha);
  if (pull.state !== "open") return `#${pull.number} is ${pull.state}.`;
  const withdrawn =
    !isPersonsPull(s.item) && !isActive(s.item.phase) && !(s.issue.open && s.issue.labels.some(isTrigger));
  if (withdrawn) return `Open #${s.item.number} and apply its label first.`;

  // While a job is being stopped, a push goes unrecorded, and so cannot be told from the commit that was meant.
  if (!isFor(s.item.candidate, { head: pull.head.sha, base: pull.base.ref }) && isBusy(s)) return LATER;
  const candidate = candidateOf(s);
  const outdated = whyOutdated(order, candidate);
  if (outdated) return outdated;
  if (isBusy(s) && !isJudging(s)) return LATER;

  switch (command.name) {
    case "review":
      if (workOf(s)?.role === "review" && !command.full && s.item.phase.name !== "stopping") return note({});
      return interrupt(
        s,
        `${order.by} asked for a review.`,
        queued({ role: "review", asked: command.full ? "full" : "delta" }),
        { candidate: withoutVerdict(candidate) },
      );
    case "fix":
      return fix(s, order, candidate, command.instruction);
    case "merge":
      return mergeOnRequest(s, order, candidate);
    case "override":
      return override(s, order, candidate, command.reason);
    case "dequeued":
      return s.item.phase.name === "pull" && s.item.turn ? dropped() : note({});
  }
}

/** A comment names neither commit nor base. One that can let code through counts only if it surely came after both. */
function whyOutdated(order: Order, { head, seen, withdrawn }: Candidate): string | undefined {
  const { at, sha, command } = order;
  const moved = `The pull request has changed since that command, and is at ${shortSha(head)}. Give the command again if it holds for that commit.`;
  // A fix is made on whatever is there.
  if (command.name === "fix") return undefined;
  if (sha) return sha === head ? undefined : moved;
  if (command.name !== "merge" && command.name !== "override")
    return !seen.estimated && at + CLOCK_SLACK_MS < seen.at ? moved : undefined;
  if (withdrawn && !isAfter(order, withdrawn))
    return `That command does not count, because ${LAPSE_CAUSES[withdrawn.cause]}. Give it again if it is still meant.`;
  return isAfter(order, seen) ? undefined : moved;
}

function fix(s: Snapshot, { by }: Order, candidate: Candidate, instruction: string): Obeyed {
  // With no instruction it is the review's findings that are meant.
  if (!instruction && isBusy(s)) return LATER;
  if (!instruction && !latestReview(candidate)?.verdict.findings.length) {
    return "The review has no findings. Say what to do: `/worktrain fix <instruction>`.";
  }
  return interrupt(s, `${by} asked for a fix.`, queued({ role: "fix", cause: "person", text: instruction }), {
    candidate: withoutMergeOrder(candidate),
  });
}

function mergeOnRequest(s: Snapshot, { id, by, at }: Order, candidate: Candidate): Obeyed {
  const { settings } = s.facts;
  if (!settings) return need("settings");
  if (settings.ok && settings.value.config.merge.when === "never")
    return "`merge.when` is `never`, so WorkTrain merges nothing here. Merge it yourself.";
  if (candidate.review && !passes(candidate))
    return "The review is blocking. Fix it, or pass the check with `/worktrain override <reason>` first.";
  const item = {
    candidate: { ...candidate, mergeOrder: { id, by, at }, lapsed: lapsedBut(candidate, "merge") },
  };
  return {
    ...move(
      `${by} asked to merge ${shortSha(candidate.head)}.`,
      isBusy(s) ? s.item.phase : { name: "pull" },
      item,
    ),
    revive: true,
  };
}

function override(s: Snapshot, { id, by, at }: Order, candidate: Candidate, why: string): Step {
  if (!candidate.judgedOn && !s.facts.base) return need("base");
  const judgedOn = candidate.judgedOn ?? s.facts.base?.sha;
  const reason = clip(why, 1000);
  const lapsed = lapsedBut(candidate, "override");
  const item = { candidate: { ...candidate, judgedOn, override: { id, by, at, reason }, lapsed } };
  const dismissed =
    candidate.review?.verdict.findings.filter(
      ({ severity }) => severity === "critical" || severity === "major",
    ) ?? [];
  const lessons = dismissed.slice(0, 3).map(({ summary }) => dismissal(summary, by, reason));
  return {
    ...interrupt(
      s,
      `${by} overrode the review of ${shortSha(candidate.head)}: ${reason}`,
      { name: "pull" },
      item,
    ),
    aside: { lessons },
  };
}

/** The queue's commit is the reviewed change on a newer base, so it gets the pull request's own result. */
function answerMergeGroup(s: Snapshot, pull: PullFacts, sha: string): Move {
  const head = `#${pull.number} at ${shortSha(pull.head.sha)}`;
  const state: CheckState = passesFor(s.item.candidate, { head: pull.head.sha, base: pull.base.ref })
    ? { kind: "passed", title: "Reviewed before it was queued", summary: `${head} passed its review.` }
    : {
        kind: "none",
        notice: { reason: `${head} has no passing review.`, next: "Comment `/worktrain review` there." },
      };
  return {
    ...note({}),
    reason: "Answered the merge queue.",
    effects: [{ kind: "check", key: `check:group:${sha}`, id: `group-${sha}`, sha, state }],
  };
}
