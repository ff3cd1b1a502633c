import type { Command, Order } from "../commands.ts";
import type { CheckState } from "../effects.ts";
import { isActive, isPersonsPull, queued, type Item } from "../item.ts";
import { isTrigger } from "../labels.ts";
import { dismissal } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { clip, shortSha } from "../words.ts";
import { dropped } from "./merge-queue.ts";
import { CLOCK_SLACK_MS, isBusy, LATER, wholeSeconds, type Obeyed } from "./obeying.ts";
import { currentReview, passes } from "./standing.ts";
import { interrupt, move, need, note, workOf, type Move } from "./step.ts";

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
  if (s.item.head?.sha !== pull.head.sha && isBusy(s)) return LATER;
  if (isForAnotherCommit(s, order, pull)) {
    return `The pull request has changed since that command, and is at ${shortSha(pull.head.sha)}. Give the command again if it holds for that commit.`;
  }
  const reviewing = workOf(s)?.role === "review";
  if (isBusy(s) && !reviewing) return LATER;

  switch (command.name) {
    case "review":
      if (reviewing && !command.full && s.item.phase.name !== "stopping") return note({});
      return interrupt(
        s,
        `${order.by} asked for a review.`,
        queued({ role: "review", asked: command.full ? "full" : "delta" }),
        { override: undefined },
      );
    case "fix":
      return fix(s, order, command.instruction);
    case "merge":
      return mergeOnRequest(s, order, pull);
    case "override":
      return override(s, order, pull, command.reason);
    case "dequeued":
      return s.item.phase.name === "pull" && s.item.turn ? dropped() : note({});
  }
}

/** A comment names no commit. One that can let code through counts only if it surely came after the push. */
function isForAnotherCommit(
  { item }: Snapshot,
  { id, at, sha, command }: Order,
  { head }: PullFacts,
): boolean {
  // A fix is made on whatever is there.
  if (command.name === "fix") return false;
  if (sha) return sha !== head.sha;
  const { since = 0, olderOrders = [], latestPush = 0 } = item.head ?? {};
  return command.name === "merge" || command.name === "override"
    ? olderOrders.includes(id) || at < Math.max(wholeSeconds(since), latestPush)
    : at + CLOCK_SLACK_MS < since;
}

function fix(s: Snapshot, { by }: Order, instruction: string): Obeyed {
  // With no instruction it is the review's findings that are meant.
  if (!instruction && isBusy(s)) return LATER;
  if (!instruction && !s.item.review?.verdict.findings.length) {
    return "The review has no findings. Say what to do: `/worktrain fix <instruction>`.";
  }
  return interrupt(s, `${by} asked for a fix.`, queued({ role: "fix", cause: "person", text: instruction }), {
    mergeAsked: undefined,
  });
}

function mergeOnRequest(s: Snapshot, order: Order, pull: PullFacts): Obeyed {
  const { settings } = s.facts;
  if (!settings) return need("settings");
  if (settings.ok && settings.value.config.merge.when === "never")
    return "`merge.when` is `never`, so WorkTrain merges nothing here. Merge it yourself.";
  if (currentReview(s, pull) && !passes(s, pull))
    return "The review is blocking. Fix it, or pass the check with `/worktrain override <reason>` first.";
  const item = { mergeAsked: { sha: pull.head.sha, by: order.by } };
  return {
    ...move(
      `${order.by} asked to merge ${shortSha(pull.head.sha)}.`,
      isBusy(s) ? s.item.phase : { name: "pull" },
      item,
    ),
    revive: true,
  };
}

function override(s: Snapshot, { id, by }: Order, pull: PullFacts, why: string): Move {
  const reason = clip(why, 1000);
  const item: Partial<Item> = { override: { id, sha: pull.head.sha, by, reason } };
  const dismissed =
    currentReview(s, pull)?.verdict.findings.filter(
      ({ severity }) => severity === "critical" || severity === "major",
    ) ?? [];
  const lessons = dismissed.slice(0, 3).map(({ summary }) => dismissal(summary, by, reason));
  return {
    ...interrupt(
      s,
      `${by} overrode the review of ${shortSha(pull.head.sha)}: ${reason}`,
      { name: "pull" },
      item,
    ),
    aside: { lessons },
  };
}

/** The queue's commit is the reviewed change on a newer base, so it gets the pull request's own result. */
function answerMergeGroup(s: Snapshot, pull: PullFacts, sha: string): Move {
  const head = `#${pull.number} at ${shortSha(pull.head.sha)}`;
  const state: CheckState = passes(s, pull)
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
