import { z } from "zod";
import { authorise, can, hasRole, reads, writes } from "../auth.ts";
import { reopenPull } from "../branches.ts";
import {
  changed,
  createIssue,
  findLabel,
  isPull,
  issueOf,
  record,
  replaceLabels,
  setAssignees,
  setState,
} from "../issues.ts";
import { addSubIssue, checkRoom } from "../relations.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Issue, User } from "../state.ts";
import { issueEventView, issueView } from "../views/issues.ts";
import type { Placed } from "../world.ts";

export const SCOPES = ["issues", "pull_requests"];

export const bodyText = z.string().max(65_536, "Body is too long (maximum is 65536 characters)");
export const titleText = z.string().trim().min(1).max(256);
export const labelName = z.string().min(1).max(50);
export const labelNames = z.array(
  z.union([labelName, z.object({ name: labelName }).transform(({ name }) => name)]),
);
const logins = z.array(z.string()).max(10);

export const editRequest = z.object({
  title: titleText.optional(),
  body: bodyText.nullish(),
  state: z.enum(["open", "closed"]).optional(),
  state_reason: z.enum(["completed", "not_planned", "duplicate", "reopened"]).nullish(),
  labels: labelNames.optional(),
  assignees: logins.optional(),
});

const openRequest = z.object({
  title: titleText,
  body: bodyText.nullable().default(null),
  labels: labelNames.default([]),
  assignees: logins.default([]),
  parent_issue_id: z.int().optional(),
});

export function issueRoutes(router: Router): void {
  router.repo("GET /issues", reads(...SCOPES), (call) => {
    const matching = call.repo.issues.filter((issue) => passesFilters(call, issue));
    return listed(call, matching).map((issue) => issueView(call, issue));
  });

  router.repo("POST /issues", writes("issues", "read"), (call) => created(issueView(call, open(call))));
  router.repo("GET /issues/{number}", reads(...SCOPES), (call) => issueView(call, issueIn(call)));

  router.repo("PATCH /issues/{number}", writes(SCOPES, "read"), (call) => {
    edit(call, issueIn(call), call.body(editRequest));
    return issueView(call, issueIn(call));
  });

  router.repo("GET /issues/{number}/events", reads(...SCOPES), (call) =>
    call.page(issueIn(call).events).map((event) => issueEventView(call, event)),
  );

  const assigneesIn = (call: RepoCall): User[] =>
    assignable(call, call.body(z.object({ assignees: logins })).assignees);
  router.repo("POST /issues/{number}/assignees", writes(SCOPES, "triage"), (call) => {
    setAssignees(call, issueIn(call), [...issueIn(call).assignees, ...assigneesIn(call)]);
    return created(issueView(call, issueIn(call)));
  });
  router.repo("DELETE /issues/{number}/assignees", writes(SCOPES, "triage"), (call) => {
    const unwanted = assigneesIn(call);
    setAssignees(
      call,
      issueIn(call),
      issueIn(call).assignees.filter((user) => !unwanted.includes(user)),
    );
    return issueView(call, issueIn(call));
  });
}

function passesFilters({ world, query }: RepoCall, { labels, user, assignees, updatedAt }: Issue): boolean {
  const [creator, assignee] = [query("creator"), query("assignee")];
  const assigned = assignees.some((one) => assignee === "*" || one === world.findUser(assignee ?? ""));
  return (
    (query("labels")?.split(",") ?? []).every((name) => findLabel(labels, name)) &&
    Date.parse(updatedAt) >= (Date.parse(query("since") ?? "") || 0) &&
    (creator === undefined || user === world.findUser(creator)) &&
    (assignee === undefined || (assignee === "none" ? assignees.length === 0 : assigned))
  );
}

function open(call: RepoCall): Issue {
  const { title, body, labels, assignees, parent_issue_id: parentId } = call.body(openRequest);
  const parent = parentId === undefined ? undefined : linkable(call, parentId);
  if (parent) {
    for (const repo of [call.repo, parent.repo]) authorise({ ...call, repo }, writes("issues", "triage"));
    checkRoom(call.world, parent.issue);
  }
  // Without push access, labels and assignees are dropped and nothing is said.
  const trusted = can(call, writes("issues"));
  const issue = createIssue(call, { title, body }, trusted ? labels : []);
  if (trusted) setAssignees(call, issue, assignable(call, assignees));
  if (parent) addSubIssue(call, parent, { repo: call.repo, issue });
  return issue;
}

/** Filters by state, sorts and pages, as the lists of issues and of pull requests both do. */
export function listed<T extends Issue>({ query, page }: RepoCall, issues: T[]): T[] {
  const state = query("state") ?? "open";
  const time = (issue: Issue): string => (query("sort") === "updated" ? issue.updatedAt : issue.createdAt);
  const oldestFirst = issues
    .filter((issue) => state === "all" || issue.state === state)
    .sort((a, b) => time(a).localeCompare(time(b)));
  return page(query("direction") === "asc" ? oldestFirst : oldestFirst.reverse());
}

export function edit(
  call: RepoCall,
  issue: Issue,
  { title, body, state, state_reason, labels, assignees }: z.output<typeof editRequest>,
): void {
  const rewrites = title !== undefined || body !== undefined;
  if (issue.user !== call.actor.user) authorise(call, writes(SCOPES, rewrites ? "write" : "triage"));
  if (state === "open" && issue.state === "closed" && isPull(issue)) reopenPull(call, issue);
  rewrite(call, issue, title ?? issue.title, body === undefined ? issue.body : body);
  if (labels && can(call, writes(SCOPES, "triage"))) replaceLabels(call, issue, labels);
  if (assignees && can(call, writes(SCOPES, "triage")))
    setAssignees(call, issue, assignable(call, assignees));
  if (state) setState(call, issue, state, state_reason);
}

function rewrite(call: RepoCall, issue: Issue, title: string, body: string | null): void {
  const changes: Record<string, { from: string }> = {};
  if (title !== issue.title) {
    changes.title = { from: issue.title };
    record(call, issue, { event: "renamed", rename: { from: issue.title, to: title } });
  }
  if (body !== issue.body) {
    changes.body = { from: issue.body ?? "" };
    issue.edits.push({ editor: call.actor.user, from: issue.body, to: body, at: call.world.time() });
  }
  Object.assign(issue, { title, body });
  if (changes.title ?? changes.body) changed(call, issue, "edited", { changes });
}

export function issueIn({ repo, param }: RepoCall): Issue {
  return issueOf(repo, param("number"));
}

/** The issue with this id, which may be in another repository. */
export function linkable(call: RepoCall, id: number): Placed {
  const placed = call.world.issue(id);
  authorise({ ...call, repo: placed.repo }, reads("issues"));
  return placed;
}

/** Those who cannot be assigned are left out, and nothing is said. */
function assignable({ world, repo }: RepoCall, logins: readonly string[]): User[] {
  return logins
    .flatMap((login) => world.findUser(login) ?? [])
    .filter(({ login }) => hasRole(repo, login, "read"));
}
