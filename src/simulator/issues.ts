import { found } from "./errors.ts";
import type { Comment, Issue, Label, PullIssue, Repository } from "./state.ts";
import { commentView, issueView, labelView } from "./views/issues.ts";
import { pullView } from "./views/pulls.ts";
import { announce, type Act, type Site } from "./world.ts";

export function issueOf(repo: Repository, number: string | number): Issue {
  return found(repo.issues[Number(number) - 1]);
}

export function isPull(issue: Issue): issue is PullIssue {
  return issue.pull !== undefined;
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
    ...{
      id: world.nextId(),
      number: repo.issues.length + 1,
      user: actor.user,
      state: "open",
      stateReason: null,
    },
    ...{ labels: [], comments: [], events: [], createdAt: now, updatedAt: now, closedAt: null },
    ...fields,
  };
  repo.issues.push(issue);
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
  changed(act, issue, state === "open" ? "reopened" : "closed");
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
    issue.events.push({
      id: act.world.nextId(),
      event: "labeled",
      actor: act.actor.user,
      label,
      createdAt: act.world.time(),
    });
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
  issue.events.push({
    id: act.world.nextId(),
    event: "unlabeled",
    actor: act.actor.user,
    label,
    createdAt: act.world.time(),
  });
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
