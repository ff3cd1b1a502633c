import { z } from "zod";
import { can, writes } from "../auth.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { enqueue, hasQueue, isQueued } from "../merge-queue.ts";
import { baseTip, mergePull, signature } from "../merging.ts";
import { checkBranchUpdate } from "../ref-updates.ts";
import { setBranch } from "../branches.ts";
import { accepted, type RepoCall, type Router } from "../router.ts";
import { mergeMethod, rulesBinding, rulesOn } from "../rulesets.ts";
import type { AsyncMerge, PullIssue } from "../state.ts";
import { webUrl } from "../views/common.ts";
import { headRepository } from "../world.ts";
import { pullIn } from "./pulls.ts";

const mergeRequest = z.object({
  sha: z.string().optional(),
  merge_method: mergeMethod.default("merge"),
  commit_title: z.string().optional(),
  commit_message: z.string().optional(),
});

const asyncRequest = mergeRequest.extend({
  merge_action: z.enum(["default", "direct_merge", "merge_queue"]).default("default"),
  bypass_rules: z.boolean().default(false),
});

const ENQUEUED: AsyncMerge = {
  status: "enqueued",
  details: { message: "Pull request is in the merge queue." },
};
const merged = (sha: string): AsyncMerge => ({
  status: "merged",
  details: { message: "Pull request was merged.", sha },
});
const failed = (message: string): AsyncMerge => ({ status: "failed", details: { message } });

export function mergeRoutes(router: Router): void {
  router.repo("PUT /pulls/{number}/merge", writes("contents"), (call) => ({
    sha: mergePull(call, pullIn(call), call.body(mergeRequest)),
    merged: true,
    message: "Pull Request successfully merged",
  }));
  router.repo("PUT /pulls/{number}/merge-async", writes("contents"), mergeAsync);
  router.repo("GET /pulls/{number}/merge-async/{uuid}", writes("contents"), (call) =>
    found(pullIn(call).pull.asyncMerges[call.param("uuid")]),
  );
  router.repo("PUT /pulls/{number}/update-branch", writes("pull_requests", "read"), updateBranch);
}

/** Only the pull request's own state is checked before the answer. The rules come after it. */
function mergeAsync(call: RepoCall): object {
  const issue = pullIn(call);
  const { pull } = issue;
  const order = call.body(asyncRequest);
  if (pull.merge) return merged(pull.merge.sha);
  if (isQueued(call.repo, issue)) return ENQUEUED;
  if (issue.state === "closed" || pull.draft)
    return Response.json(failed(`Pull request is ${pull.draft ? "a draft" : "closed"}.`), { status: 400 });
  const earlier = Object.values(pull.asyncMerges).find(({ status }) => status === "pending");
  if (earlier) return Response.json(earlier, { status: 409 });

  const uuid = `00000000-0000-4000-8000-${String(call.world.nextId()).padStart(12, "0")}`;
  const { merge_method, merge_action, sha = pull.head.sha } = order;
  const details = {
    message: "Merge request accepted.",
    uuid,
    merge_method,
    merge_action,
    expected_head_sha: sha,
  };
  pull.asyncMerges[uuid] = { status: "pending", details };
  call.world.later(() => (pull.asyncMerges[uuid] = attemptMerge(call, issue, { ...order, sha })));
  return accepted({ status: "pending", details });
}

function attemptMerge(
  call: RepoCall,
  issue: PullIssue,
  order: z.output<typeof asyncRequest> & { sha: string },
): AsyncMerge {
  const base = issue.pull.base.ref;
  try {
    if (order.merge_action === "default" ? hasQueue(call.repo, base) : order.merge_action === "merge_queue") {
      enqueue(call, issue, order.sha);
      return ENQUEUED;
    }
    return merged(
      mergePull(call, issue, order, order.bypass_rules ? rulesBinding(call, base) : rulesOn(call.repo, base)),
    );
  } catch (error) {
    if (error instanceof ApiError) return failed(error.message);
    throw error;
  }
}

function updateBranch(call: RepoCall): Response {
  const issue = pullIn(call);
  const { head, base } = issue.pull;
  const { expected_head_sha: expected = head.sha } =
    call.body(z.object({ expected_head_sha: z.string().optional() }).nullable()) ?? {};
  const act = { ...call, repo: headRepository(call, issue.pull) };
  if (!can(act, writes("contents")))
    throw new ApiError(403, "user doesn't have permission to update head repository");
  if (issue.state === "closed") invalid("The pull request is closed.");
  if (expected !== head.sha) invalid("expected head sha didn't match current head ref.");
  const { git } = act.repo;
  const tip = baseTip(call.repo, issue);
  if (act.repo !== call.repo) git.fetch(call.repo.git, tip);
  if (git.isAncestor(tip, head.sha)) invalid("There are no new commits on the base branch.");
  const sha = git.writeCommit({
    tree: git.mergeTree(head.sha, tip) ?? invalid("merge conflict between base and head"),
    parents: [head.sha, tip],
    message: `Merge branch '${base.ref}' into ${head.ref}`,
    author: signature(call),
  });
  checkBranchUpdate(act, { branch: head.ref, sha, force: false });
  call.world.later(() => {
    if (act.repo.announced.get(head.ref) === expected) setBranch(act, head.ref, sha);
  });
  return accepted({ message: "Updating pull request branch.", url: webUrl(call, `/pull/${issue.number}`) });
}
