import { setBranch } from "./branches.ts";
import { ApiError, found } from "./errors.ts";
import { changed, pullOf } from "./issues.ts";
import { baseTip, checkMergeable, completeMerge, writeMerge } from "./merging.ts";
import { hasRule, mergeMethod, parametersOf, requiredChecks, rulesOn } from "./rulesets.ts";
import type { MergeGroup, PullIssue, QueueEntry, Repository } from "./state.ts";
import { eventCommitView } from "./views/git.ts";
import { pullViolations, requiredOutcome } from "./violations.ts";
import { announce, type Act, type World } from "./world.ts";

type Reason = "MERGE" | "MANUAL" | "MERGE_CONFLICT" | "CI_FAILURE";

export function hasQueue(repo: Repository, branch: string): boolean {
  return hasRule(rulesOn(repo, branch), "merge_queue");
}

export function isQueued({ mergeQueue }: Repository, issue: PullIssue): boolean {
  return mergeQueue.some(({ number }) => number === issue.number);
}

export function enqueue(act: Act, issue: PullIssue, sha: string): void {
  const base = issue.pull.base.ref;
  if (!hasQueue(act.repo, base)) throw new ApiError(405, `No merge queue is enabled for ${base}`);
  checkMergeable(act, issue, sha, pullViolations(act.repo, issue, rulesOn(act.repo, base)));
  act.repo.mergeQueue.push({ number: issue.number, base, sha });
  changed(act, issue, "enqueued");
}

/** Moves a repository's queues on whenever something happens in it. */
export function runMergeQueues(world: World): void {
  world.on("event", ({ repository: repo }) => {
    if (repo.mergeQueue.length === 0) return;
    const act: Act = { world, repo, actor: { kind: "person", user: world.user("github-merge-queue[bot]") } };
    world.later(() => {
      for (const entry of [...repo.mergeQueue]) {
        const reason = advance(act, entry);
        if (reason) dequeue(act, entry, reason);
      }
    });
  });
}

/** Each branch's queue builds one group at a time, of one pull request. Gives a reason to leave the queue. */
function advance(act: Act, entry: QueueEntry): Reason | undefined {
  const { repo } = act;
  const issue = pullOf(repo, entry.number);
  const { head, base, draft } = issue.pull;
  if (
    issue.state === "closed" ||
    draft ||
    head.sha !== entry.sha ||
    base.ref !== entry.base ||
    !hasQueue(repo, base.ref)
  )
    return "MANUAL";
  if (repo.mergeQueue.find((other) => other.base === entry.base) !== entry) return undefined;

  if (entry.group?.baseSha !== baseTip(repo, issue)) {
    destroyGroup(act, entry, "invalidated");
    buildGroup(act, entry, issue);
  }
  const { group } = entry;
  if (!group) return "MERGE_CONFLICT";
  const outcomes = requiredChecks(rulesOn(repo, base.ref)).map((check) =>
    requiredOutcome(repo, group.sha, check),
  );
  if (outcomes.includes("failed")) return "CI_FAILURE";
  if (outcomes.includes("pending")) return undefined;
  completeMerge(act, issue, group.sha);
  return "MERGE";
}

function buildGroup(act: Act, entry: QueueEntry, issue: PullIssue): void {
  const [rule] = parametersOf(rulesOn(act.repo, entry.base), "merge_queue");
  const baseSha = baseTip(act.repo, issue);
  try {
    const sha = writeMerge(act, issue, { merge_method: mergeMethod.parse(rule?.merge_method.toLowerCase()) });
    entry.group = { sha, baseSha, branch: `gh-readonly-queue/${entry.base}/pr-${entry.number}-${baseSha}` };
  } catch (error) {
    if (error instanceof ApiError) return;
    throw error;
  }
  setBranch(act, entry.group.branch, entry.group.sha);
  announceGroup(act, entry.base, entry.group, { action: "checks_requested" });
}

function destroyGroup(act: Act, entry: QueueEntry, reason: "merged" | "invalidated" | "dequeued"): void {
  const { group } = entry;
  if (!group) return;
  entry.group = undefined;
  setBranch(act, group.branch, undefined);
  announceGroup(act, entry.base, group, { action: "destroyed", reason });
}

export function dequeue(act: Act, entry: QueueEntry, reason: Reason): void {
  act.repo.mergeQueue = act.repo.mergeQueue.filter((other) => other !== entry);
  destroyGroup(act, entry, reason === "MERGE" ? "merged" : "dequeued");
  changed(act, pullOf(act.repo, entry.number), "dequeued", { reason });
}

function announceGroup(act: Act, base: string, { sha, baseSha, branch }: MergeGroup, fields: object): void {
  announce(act, "merge_group", {
    ...fields,
    merge_group: {
      head_sha: sha,
      head_ref: `refs/heads/${branch}`,
      base_sha: baseSha,
      base_ref: `refs/heads/${base}`,
      head_commit: eventCommitView(act, found(act.repo.git.commit(sha))),
    },
  });
}
