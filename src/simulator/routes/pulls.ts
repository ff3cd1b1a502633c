import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { checkPair, pinPullHead, retarget } from "../branches.ts";
import { invalid } from "../errors.ts";
import { createIssue, isPull, pullOf } from "../issues.ts";
import { mergeability, mergePull } from "../merging.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Pull, PullIssue } from "../state.ts";
import { commitView, fileView } from "../views/git.ts";
import { pullSummaryView, pullView } from "../views/pulls.ts";
import { bodyText, edit, editRequest, listed, titleText } from "./issues.ts";

const MAX_FILES = 3000;
const MAX_COMMITS = 250;

const openRequest = z.object({
  title: titleText,
  body: bodyText.nullable().default(null),
  head: z.string(),
  base: z.string(),
  draft: z.boolean().default(false),
});

const mergeRequest = z.object({
  sha: z.string().optional(),
  merge_method: z.enum(["merge", "squash", "rebase"]).default("merge"),
  commit_title: z.string().optional(),
  commit_message: z.string().optional(),
});

export function pullRoutes(router: Router): void {
  router.repo("GET /pulls", reads("pull_requests"), (call) => {
    // A `head` without its owner is ignored.
    const [head, base] = [call.query("head")?.split(":")[1], call.query("base")];
    const matching = call.repo.issues
      .filter(isPull)
      .filter(
        ({ pull }) => (head ?? pull.head.ref) === pull.head.ref && (base ?? pull.base.ref) === pull.base.ref,
      );
    return listed(call, matching).map((issue) => pullSummaryView(call, issue));
  });

  router.repo("POST /pulls", writes("pull_requests", "read"), (call) => created(pullView(call, open(call))));
  router.repo("GET /pulls/{number}", reads("pull_requests"), (call) =>
    pullView(call, pullIn(call), mergeability(call.repo, pullIn(call))),
  );

  router.repo("PATCH /pulls/{number}", writes("pull_requests", "read"), (call) => {
    const { base, ...fields } = call.body(
      editRequest.pick({ title: true, body: true, state: true }).extend({ base: z.string().optional() }),
    );
    if (base !== undefined) retarget(call, pullIn(call), base);
    edit(call, pullIn(call), fields);
    return pullView(call, pullIn(call));
  });

  router.repo("PUT /pulls/{number}/merge", writes("contents"), (call) => ({
    sha: mergePull(call, pullIn(call), call.body(mergeRequest)),
    merged: true,
    message: "Pull Request successfully merged",
  }));

  router.repo("GET /pulls/{number}/files", reads("pull_requests"), (call) => {
    const { base, head } = pullIn(call).pull;
    const files = call.repo.git.changes(base.sha, head.sha).slice(0, MAX_FILES);
    return call.page(files).map((file) => fileView(call, head.sha, file));
  });

  router.repo("GET /pulls/{number}/commits", reads("pull_requests"), (call) => {
    const { base, head } = pullIn(call).pull;
    const commits = call.repo.git.commitsBetween(base.sha, head.sha).slice(0, MAX_COMMITS);
    return call.page(commits).map((commit) => commitView(call, commit));
  });
  router.repo("GET /rules/branches/{+branch}", reads("metadata"), () => []);
}

export function pullIn({ repo, param }: RepoCall): PullIssue {
  return pullOf(repo, param("number"));
}

function open(call: RepoCall): PullIssue {
  const { world, repo } = call;
  const { title, body, draft, ...names } = call.body(openRequest);
  const branch = (field: "head" | "base"): { ref: string; sha: string } => {
    const ref = names[field].replace(`${repo.owner.login}:`, "");
    return { ref, sha: repo.announced.get(ref) ?? invalid(`Validation Failed: ${field} is invalid`) };
  };
  const pull: Pull = {
    id: world.nextId(),
    head: branch("head"),
    base: branch("base"),
    draft,
    reviews: [],
    reviewComments: [],
    requestedReviewers: [],
  };
  checkPair(call, pull);
  pinPullHead(repo, repo.issues.length + 1, pull);
  return createIssue(call, { title, body, pull }) as PullIssue;
}
