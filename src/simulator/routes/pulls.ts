import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { checkPair, pinPullHead, retarget } from "../branches.ts";
import { found, invalid, invalidPull } from "../errors.ts";
import { createIssue, isPull, pullOf } from "../issues.ts";
import { mergeability } from "../merging.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Pull, PullIssue } from "../state.ts";
import { commitView, fileView } from "../views/git.ts";
import { pullSummaryView, pullView } from "../views/pulls.ts";
import { headRepository } from "../world.ts";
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

export function pullRoutes(router: Router): void {
  router.repo("GET /pulls", reads("pull_requests"), (call) => {
    // A `head` without its owner is ignored.
    const [owner, head] = call.query("head")?.split(":") ?? [];
    const hasHead = (pull: Pull): boolean =>
      head === undefined ||
      (head === pull.head.ref && headRepository(call, pull).owner === call.world.findUser(owner ?? ""));
    const matching = call.repo.issues
      .filter(isPull)
      .filter(({ pull }) => hasHead(pull) && (call.query("base") ?? pull.base.ref) === pull.base.ref);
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

  router.repo("GET /commits/{+ref}/pulls", reads("pull_requests"), (call) =>
    call.page(pullsWithCommit(call)).map((issue) => pullSummaryView(call, issue)),
  );
}

/**
 * Those that hold the commit anywhere, not only as their head. Open ones count until it is on the default
 * branch, and never if they come from a fork.
 */
function pullsWithCommit({ repo, param }: RepoCall): PullIssue[] {
  const { git, defaultBranch } = repo;
  const { sha } = git.commit(param("ref")) ?? invalid(`No commit found for SHA: ${param("ref")}`);
  const landed = git.isAncestor(sha, found(repo.announced.get(defaultBranch)));
  return repo.issues
    .filter(isPull)
    .filter(
      ({ state, pull }) =>
        pull.merge !== undefined || (state === "open" && !landed && pull.fork === undefined),
    )
    .filter(
      ({ pull: { merge, base, head } }) =>
        merge?.sha === sha || git.commitsBetween(base.sha, head.sha).some((commit) => commit.sha === sha),
    );
}

export function pullIn({ repo, param }: RepoCall): PullIssue {
  return pullOf(repo, param("number"));
}

function open(call: RepoCall): PullIssue {
  const { world, repo } = call;
  const { title, body, draft, ...names } = call.body(openRequest);
  const refuse = (field: string): never => invalidPull(`${field} is invalid`);
  const [ref = "", login = repo.owner.login] = names.head.split(":").reverse();
  const source =
    world.repositories.find(
      (one) => one.owner === world.findUser(login) && (one === repo || one.forkOf === repo.id),
    ) ?? refuse("head");
  const pull: Pull = {
    id: world.nextId(),
    head: { ref, sha: source.announced.get(ref) ?? refuse("head") },
    base: { ref: names.base, sha: repo.announced.get(names.base) ?? refuse("base") },
    fork: source === repo ? undefined : source.id,
    draft,
    reviews: [],
    reviewComments: [],
    requestedReviewers: [],
    asyncMerges: {},
  };
  if (source !== repo) repo.git.fetch(source.git, pull.head.sha);
  checkPair(call, pull);
  pinPullHead(repo, repo.issues.length + 1, pull);
  return createIssue(call, { title, body, pull }) as PullIssue;
}
