import { authorise, writes } from "../auth.ts";
import { ApiError, invalid } from "../errors.ts";
import { NO_COMMIT } from "../git-store.ts";
import { changed, isPull, record } from "../issues.ts";
import { dequeue, enqueue, isQueued } from "../merge-queue.ts";
import { updateBranches } from "../ref-updates.ts";
import { resolveThread } from "../reviews.ts";
import type { Call } from "../router.ts";
import type { PullIssue, ReviewComment } from "../state.ts";
import { nodeId, type Json } from "../views/common.ts";
import type { Act } from "../world.ts";
import { pullNode, threadNode } from "./nodes.ts";

interface RefUpdate {
  name: string;
  afterOid: string;
  beforeOid?: string | null;
  force: boolean;
}

export function mutations(call: Call): Json {
  const setDraft =
    (draft: boolean) =>
    ({ input }: { input: { pullRequestId: string } }): Json => {
      const id = input.pullRequestId;
      const { act, issue } = editablePull(call, id, ({ pull }) => nodeId("PR", pull.id) === id);
      if (issue.state === "closed") invalid("The pull request is closed");
      if (issue.pull.draft !== draft) {
        issue.pull.draft = draft;
        record(act, issue, { event: draft ? "convert_to_draft" : "ready_for_review" });
        changed(act, issue, draft ? "converted_to_draft" : "ready_for_review");
      }
      return { pullRequest: pullNode(act, issue) };
    };

  return {
    convertPullRequestToDraft: setDraft(true),
    markPullRequestReadyForReview: setDraft(false),

    enqueuePullRequest({
      input,
    }: {
      input: { pullRequestId: string; expectedHeadOid?: string | null };
    }): Json {
      const id = input.pullRequestId;
      const { act, issue } = editablePull(call, id, ({ pull }) => nodeId("PR", pull.id) === id);
      authorise(act, writes("contents"));
      if (isQueued(act.repo, issue)) invalid("Pull request is already in the queue");
      enqueue(act, issue, input.expectedHeadOid ?? issue.pull.head.sha);
      const position = act.repo.mergeQueue.filter(({ base }) => base === issue.pull.base.ref).length;
      return { mergeQueueEntry: { id: nodeId("MQE", issue.pull.id), position } };
    },

    dequeuePullRequest({ input: { id } }: { input: { id: string } }): Json {
      const { act, issue } = editablePull(call, id, ({ pull }) => nodeId("PR", pull.id) === id);
      const entry = act.repo.mergeQueue.find(({ number }) => number === issue.number);
      dequeue(act, entry ?? invalid("The pull request is not in the merge queue"), "MANUAL");
      return {};
    },

    resolveReviewThread({ input: { threadId } }: { input: { threadId: string } }): Json {
      const thread = ({ pull }: PullIssue): ReviewComment | undefined =>
        pull.reviewComments.find(
          ({ id, replyTo }) => replyTo === undefined && nodeId("PRRT", id) === threadId,
        );
      const { act, issue } = editablePull(call, threadId, (candidate) => thread(candidate) !== undefined);
      const first = thread(issue) ?? unknownNode(threadId);
      resolveThread(act, issue, first);
      return { thread: threadNode(act, issue, first) };
    },

    updateRefs({ input }: { input: { repositoryId: string; refUpdates: RefUpdate[] } }): Json {
      const repo =
        call.world.repositories.find(({ id }) => nodeId("R", id) === input.repositoryId) ??
        unknownNode(input.repositoryId);
      const act = { ...call, repo };
      authorise(act, writes("contents"));
      const updates = input.refUpdates.map(({ name, beforeOid, afterOid, force }) => {
        const branch =
          /^refs\/heads\/(.+)/.exec(name)?.[1] ?? invalid(`Only branches are simulated, not ${name}`);
        const tip = repo.announced.get(branch) ?? NO_COMMIT;
        if (beforeOid && beforeOid !== tip) invalid(`${name} is at ${tip} but expected ${beforeOid}`);
        return { branch, force, sha: afterOid === NO_COMMIT ? undefined : afterOid };
      });
      updateBranches(act, updates);
      return {};
    },
  };
}

function editablePull(
  call: Call,
  id: string,
  holdsNode: (issue: PullIssue) => boolean,
): { act: Act; issue: PullIssue } {
  for (const repo of call.world.repositories) {
    const issue = repo.issues.filter(isPull).find(holdsNode);
    if (!issue) continue;
    const act = { ...call, repo };
    authorise(act, writes("pull_requests", issue.user === call.actor.user ? "read" : "write"));
    return { act, issue };
  }
  return unknownNode(id);
}

function unknownNode(id: string): never {
  throw new ApiError(404, `Could not resolve to a node with the global id of '${id}'`);
}
