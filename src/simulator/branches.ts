import { authorise, writes } from "./auth.ts";
import { found, invalidPull } from "./errors.ts";
import { NO_COMMIT } from "./git-store.ts";
import { changed, isPull, record, setState } from "./issues.ts";
import { dismissReview } from "./reviews.ts";
import { hasRule, parametersOf, rulesOn } from "./rulesets.ts";
import type { Pull, PullIssue, Repository } from "./state.ts";
import { webUrl } from "./views/common.ts";
import { eventCommitView } from "./views/git.ts";
import { announce, headRepository, type Act, type Site } from "./world.ts";

export function openPulls(repo: Repository): PullIssue[] {
  return repo.issues.filter(isPull).filter(({ state }) => state === "open");
}

export function pinPullHead(repo: Repository, number: number, { head }: Pull): void {
  repo.git.setRef(`refs/pull/${number}/head`, head.sha);
}

/** Moves a branch, or deletes it when no commit is given. */
export function setBranch(act: Act, branch: string, sha: string | undefined): void {
  act.repo.git.setRef(`refs/heads/${branch}`, sha);
  const branches = new Map(act.repo.announced);
  if (sha) branches.set(branch, sha);
  else branches.delete(branch);
  branchesChanged(act, branches);
}

export function movedBranches(old: Map<string, string>, now: Map<string, string>): string[] {
  return [...new Set([...old.keys(), ...now.keys()])].filter((branch) => old.get(branch) !== now.get(branch));
}

/** Announces each move, and brings pull requests into line with the branches. */
export function branchesChanged(act: Act, branches: Map<string, string>): void {
  const { world, repo } = act;
  const old = repo.announced;
  repo.announced = branches;
  for (const branch of movedBranches(old, branches)) announcePush(act, branch, old.get(branch));

  for (const target of world.repositories) {
    const there = { ...act, repo: target };
    for (const issue of openPulls(target))
      if (target === repo || issue.pull.fork === repo.id) followBranches(there, issue);
  }
}

function announcePush(act: Act, branch: string, before: string | undefined): void {
  const { git, announced, defaultBranch } = act.repo;
  const after = announced.get(branch);
  const since = before ?? announced.get(defaultBranch);
  const head = after === undefined ? undefined : git.commit(after);
  announce(act, "push", {
    ref: `refs/heads/${branch}`,
    before: before ?? NO_COMMIT,
    after: after ?? NO_COMMIT,
    created: before === undefined,
    deleted: after === undefined,
    forced: before !== undefined && after !== undefined && !git.isAncestor(before, after),
    base_ref: null,
    compare: webUrl(act, `/compare/${before ?? NO_COMMIT}...${after ?? NO_COMMIT}`),
    commits: (since && after ? git.commitsBetween(since, after) : []).map((commit) =>
      eventCommitView(act, commit),
    ),
    head_commit: head ? eventCommitView(act, head) : null,
    pusher: { name: act.actor.user.login },
  });
}

/** The tip of a pull request's branch, which is brought over first if it is new in a fork. */
function headTip(site: Site, pull: Pull): string | undefined {
  const source = headRepository(site, pull);
  const tip = source.announced.get(pull.head.ref);
  if (tip && source !== site.repo && !site.repo.git.commit(tip)) site.repo.git.fetch(source.git, tip);
  return tip;
}

function followBranches(act: Act, issue: PullIssue): void {
  const { head, base } = issue.pull;
  const [before, after, baseTip] = [head.sha, headTip(act, issue.pull), act.repo.announced.get(base.ref)];
  if (after === undefined || baseTip === undefined) {
    setState(act, issue, "closed");
  } else if (after !== before) {
    head.sha = after;
    base.sha = baseTip;
    pinPullHead(act.repo, issue.number, issue.pull);
    changed(act, issue, "synchronize", { before, after });
    if (
      parametersOf(rulesOn(act.repo, base.ref), "pull_request").some(
        (rule) => rule.dismiss_stale_reviews_on_push,
      )
    )
      for (const review of issue.pull.reviews)
        if (review.state === "APPROVED") dismissReview(act, issue, review);
  }
}

/** Refuses a pair of branches that cannot have an open pull request. */
export function checkPair(site: Site, { id, head, base, fork }: Pull): void {
  const twin = openPulls(site.repo).find(
    ({ pull }) =>
      pull.id !== id && pull.fork === fork && pull.head.ref === head.ref && pull.base.ref === base.ref,
  );
  if (twin) {
    const { owner } = headRepository(site, twin.pull);
    invalidPull(`A pull request already exists for ${owner.login}:${head.ref}.`);
  }
  if (site.repo.git.isAncestor(head.sha, base.sha))
    invalidPull(`No commits between ${base.ref} and ${head.ref}`);
}

export function retarget(act: Act, issue: PullIssue, ref: string): void {
  const { pull } = issue;
  if (issue.user !== act.actor.user) authorise(act, writes("pull_requests"));
  if (ref === pull.base.ref) return;
  if (issue.state === "closed") invalidPull("Cannot change the base branch of a closed pull request.");
  const base = {
    ref,
    sha: act.repo.announced.get(ref) ?? invalidPull(`Proposed base branch '${ref}' was not found`),
  };
  checkPair(act, { ...pull, base });
  changeBase(act, issue, base, "base_ref_changed");
}

function changeBase(
  act: Act,
  issue: PullIssue,
  base: Pull["base"],
  event: "base_ref_changed" | "automatic_base_change_succeeded",
): void {
  const { pull } = issue;
  const changes = { base: { ref: { from: pull.base.ref }, sha: { from: pull.base.sha } } };
  pull.base = base;
  record(act, issue, { event });
  changed(act, issue, "edited", { changes });
}

/**
 * What `delete_branch_on_merge` does. Pull requests stacked on the branch move to where it merged,
 * whereas deleting it through the API closes them.
 */
export function deleteMergedBranch(act: Act, { head, base, fork }: Pull): void {
  const { repo } = act;
  const others = openPulls(repo);
  const inUse = others.some(({ pull }) => pull.fork === undefined && pull.head.ref === head.ref);
  const kept = head.ref === repo.defaultBranch || hasRule(rulesOn(repo, head.ref), "deletion");
  if (fork !== undefined || inUse || kept) return;
  const sha = found(repo.announced.get(base.ref));
  for (const stacked of others.filter(({ pull }) => pull.base.ref === head.ref))
    changeBase(act, stacked, { ref: base.ref, sha }, "automatic_base_change_succeeded");
  setBranch(act, head.ref, undefined);
}

export function reopenPull(act: Act, issue: PullIssue): void {
  const { pull } = issue;
  const refuse = (why: string): never => invalidPull(`state cannot be changed. ${why}`);
  if (pull.merge) refuse("The pull request has been merged.");
  const tip = headTip(act, pull) ?? refuse(`The ${pull.head.ref} branch has been deleted.`);
  const baseTip =
    act.repo.announced.get(pull.base.ref) ?? refuse(`The ${pull.base.ref} branch has been deleted.`);
  if (!act.repo.git.isAncestor(pull.head.sha, tip))
    refuse(`The ${pull.head.ref} branch was force-pushed or recreated.`);
  const ends = { head: { ...pull.head, sha: tip }, base: { ...pull.base, sha: baseTip } };
  checkPair(act, { ...pull, ...ends });
  Object.assign(pull, ends);
  pinPullHead(act.repo, issue.number, pull);
  setState(act, issue, "open");
}
