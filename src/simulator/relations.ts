import { ApiError, invalid } from "./errors.ts";
import type { Issue } from "./state.ts";
import { repositoryView } from "./views/common.ts";
import { issueView } from "./views/issues.ts";
import { announce, type Act, type Placed, type World } from "./world.ts";

const MAX_SUB_ISSUES = 100;
const MAX_LEVELS = 8;
const MAX_DEPENDENCIES = 50;

/** The issue's id, then its parent's, and so on up. */
function lineage(world: World, { id, parent }: Issue): number[] {
  return [id, ...(parent === undefined ? [] : lineage(world, world.issue(parent).issue))];
}

function height(world: World, { subIssues }: Issue): number {
  return 1 + Math.max(0, ...subIssues.map((id) => height(world, world.issue(id).issue)));
}

/** Refuses a parent that cannot take one more tree of this height. */
export function checkRoom(world: World, parent: Issue, levels = 1): void {
  if (parent.pull) invalid("Parent may only be an issue");
  if (parent.subIssues.length >= MAX_SUB_ISSUES)
    invalid(`Parent cannot have more than ${MAX_SUB_ISSUES} sub-issues`);
  if (lineage(world, parent).length + levels > MAX_LEVELS)
    invalid(`Sub-issues may not be nested more than ${MAX_LEVELS} levels deep`);
}

export function addSubIssue(act: Act, parent: Placed, child: Placed, replaceParent = false): void {
  const { world } = act;
  const { id, pull, parent: former } = child.issue;
  if (pull) invalid("Sub issue may only be an issue");
  if (child.repo.owner !== parent.repo.owner) invalid("Sub issue must have the same owner as the parent");
  if (former === parent.issue.id) invalid("Issue may not contain duplicate sub-issues");
  if (former !== undefined && !replaceParent) invalid("Sub issue may only have one parent");
  if (lineage(world, parent.issue).includes(id)) invalid("Sub issue may not create a circular dependency");
  checkRoom(world, parent.issue, height(world, child.issue));
  if (former !== undefined) removeSubIssue(act, world.issue(former), child);
  parent.issue.subIssues.push(id);
  child.issue.parent = parent.issue.id;
  announceFamily(act, parent, child, "added");
}

export function removeSubIssue(act: Act, parent: Placed, child: Placed): void {
  if (child.issue.parent !== parent.issue.id)
    throw new ApiError(400, "The issue is not a sub-issue of this parent");
  parent.issue.subIssues = parent.issue.subIssues.filter((id) => id !== child.issue.id);
  child.issue.parent = undefined;
  announceFamily(act, parent, child, "removed");
}

/** GitHub refuses a cycle of one or two issues, and lets a longer one through. */
export function addBlocker(act: Act, blocked: Placed, blocker: Placed): void {
  const [source, target] = [blocked.issue, blocker.issue];
  if (source.pull ?? target.pull) invalid("Source and target may only be issues");
  if (source === target) invalid("Target issue cannot be the same as the source issue");
  if (source.blockedBy.includes(target.id)) invalid("Target issue has already been taken");
  if (target.blockedBy.includes(source.id))
    invalid("This dependency would create a cycle where the target is already blocked by the source");
  if (Math.max(source.blockedBy.length, target.blocking.length) >= MAX_DEPENDENCIES)
    invalid(`An issue cannot have more than ${MAX_DEPENDENCIES} dependencies of one kind`);
  source.blockedBy.push(target.id);
  target.blocking.push(source.id);
  announceDependency(act, blocked, blocker, "added");
}

export function removeBlocker(act: Act, blocked: Placed, blocker: Placed): void {
  const [source, target] = [blocked.issue, blocker.issue];
  if (!source.blockedBy.includes(target.id)) return;
  source.blockedBy = source.blockedBy.filter((id) => id !== target.id);
  target.blocking = target.blocking.filter((id) => id !== source.id);
  announceDependency(act, blocked, blocker, "removed");
}

function announceFamily(act: Act, parent: Placed, child: Placed, change: string): void {
  announceLink(act, "sub_issues", [
    { ...parent, key: "parent_issue", action: `sub_issue_${change}` },
    { ...child, key: "sub_issue", action: `parent_issue_${change}` },
  ]);
}

function announceDependency(act: Act, blocked: Placed, blocker: Placed, change: string): void {
  announceLink(act, "issue_dependencies", [
    { ...blocked, key: "blocked_issue", action: `blocked_by_${change}` },
    { ...blocker, key: "blocking_issue", action: `blocking_${change}` },
  ]);
}

type End = Placed & { key: string; action: string };

/** The repository at each end of a link gets an event, which names the repository at the other. */
function announceLink(act: Act, name: string, [one, other]: [End, End]): void {
  const describe = ({ key, repo, issue }: End): object => ({
    [`${key}_id`]: issue.id,
    [key]: issueView({ ...act, repo }, issue),
  });
  for (const [near, far] of [
    [one, other],
    [other, one],
  ] as const) {
    announce({ ...act, repo: near.repo }, name, {
      action: near.action,
      ...describe(near),
      ...describe(far),
      [`${far.key}_repo`]: repositoryView({ ...act, repo: far.repo }),
    });
  }
}
