import { found } from "./errors.ts";
import type { Comment, Happening, Issue, Label, PullIssue, Repository, User } from "./state.ts";
import { userView } from "./views/common.ts";
import { commentView, issueView, labelView } from "./views/issues.ts";
import { pullView } from "./views/pulls.ts";
import { announce, type Act, type Site } from "./world.ts";

export function issueOf(repo: Repository, number: string | number): Issue {
  return found(repo.issues[Number(number) - 1]);
}

export function isPull(issue: Issue): issue is PullIssue {
  return issue.pull !== undefined;
}

export function pullOf(repo: Repository, number: string | number): PullIssue {
  return found([issueOf(repo, number)].find(isPull));
}

export function record({ world, actor }: Act, issue: Issue, happening: Happening): void {
  issue.events.push({ id: world.nextId(), actor: actor.user, createdAt: world.time(), ...happening });
}

/** Marks the issue as changed, and sends the event under the name that its kind has. */
export function changed(act: Act, issue: Issue, action: string, fields: object = {}): void {
  issue.updatedAt = act.world.time();
  if (isPull(issue))
    announce(act, "pull_request", {
      action,
      number: issue.number,
      pull_request: pullView(act, issue),
      ...fields,
    });
  else announce(act, "issues", { action, issue: issueView(act, issue), ...fields });
}

export function createIssue(
  act: Act,
  fields: Pick<Issue, "title" | "body" | "pull">,
  labels: string[] = [],
): Issue {
  const { world, repo, actor } = act;
  const now = world.time();
  const issue: Issue = {
    id: world.nextId(),
    number: repo.issues.length + 1,
    user: actor.user,
    state: "open",
    stateReason: null,
    labels: [],
    comments: [],
    assignees: [],
    subIssues: [],
    blockedBy: [],
    blocking: [],
    events: [],
    edits: [],
    createdAt: now,
    updatedAt: now,
    closedAt: null,
    ...fields,
  };
  repo.issues.push(issue);
  world.issues.set(issue.id, { repo, issue });
  const added = attachLabels(act, issue, labels);
  changed(act, issue, "opened");
  for (const label of added) changed(act, issue, "labeled", { label: labelView(act, label) });
  return issue;
}

export function setState(act: Act, issue: Issue, state: Issue["state"], reason?: Issue["stateReason"]): void {
  if (issue.state === state) return;
  issue.state = state;
  issue.stateReason = state === "open" ? "reopened" : (reason ?? "completed");
  issue.closedAt = state === "open" ? null : act.world.time();
  const event = state === "open" ? "reopened" : "closed";
  record(act, issue, { event });
  changed(act, issue, event);
}

export function setAssignees(act: Act, issue: Issue, wanted: readonly User[]): void {
  for (const assignee of new Set([...issue.assignees, ...wanted])) {
    const assigned = wanted.includes(assignee);
    if (assigned === issue.assignees.includes(assignee)) continue;
    issue.assignees = assigned
      ? [...issue.assignees, assignee]
      : issue.assignees.filter((user) => user !== assignee);
    const event = assigned ? "assigned" : "unassigned";
    record(act, issue, { event, assignee });
    changed(act, issue, event, { assignee: userView(act.world, assignee) });
  }
}

export function newComment({ world, actor }: Act, body: string): Comment {
  const now = world.time();
  return { id: world.nextId(), user: actor.user, body, reactions: [], createdAt: now, updatedAt: now };
}

export function findLabel(labels: readonly Label[], name: string): Label | undefined {
  return labels.find((label) => label.name.toLowerCase() === name.toLowerCase());
}

export function createLabel({ world, repo }: Site, fields: Pick<Label, "name"> & Partial<Label>): Label {
  const label = { id: world.nextId(), color: "ededed", description: null, ...fields };
  repo.labels.push(label);
  return label;
}

function attachLabels(act: Act, issue: Issue, names: readonly string[]): Label[] {
  const added: Label[] = [];
  for (const name of names) {
    if (findLabel(issue.labels, name)) continue;
    const label = findLabel(act.repo.labels, name) ?? createLabel(act, { name });
    issue.labels.push(label);
    record(act, issue, { event: "labeled", label });
    added.push(label);
  }
  return added;
}

export function addLabels(act: Act, issue: Issue, names: readonly string[]): void {
  for (const label of attachLabels(act, issue, names))
    changed(act, issue, "labeled", { label: labelView(act, label) });
}

export function removeLabel(act: Act, issue: Issue, label: Label): void {
  issue.labels = issue.labels.filter((other) => other !== label);
  record(act, issue, { event: "unlabeled", label });
  changed(act, issue, "unlabeled", { label: labelView(act, label) });
}

export function replaceLabels(act: Act, issue: Issue, names: readonly string[]): void {
  const unwanted = issue.labels.filter((label) => !names.some((name) => findLabel([label], name)));
  for (const label of unwanted) removeLabel(act, issue, label);
  addLabels(act, issue, names);
}

export function commentChanged(
  act: Act,
  issue: Issue,
  comment: Comment,
  fields: { action: string; changes?: object },
): void {
  issue.updatedAt = comment.updatedAt = act.world.time();
  announce(act, "issue_comment", {
    ...fields,
    issue: issueView(act, issue),
    comment: commentView(act, issue, comment),
  });
}
