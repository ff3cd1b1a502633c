import { z } from "zod";
import { authorise, can, reads, writes } from "../auth.ts";
import { reopenPull } from "../branches.ts";
import { ApiError, invalid } from "../errors.ts";
import {
  addLabels,
  changed,
  createIssue,
  createLabel,
  findLabel,
  isPull,
  issueOf,
  record,
  removeLabel,
  replaceLabels,
  setState,
} from "../issues.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { Issue } from "../state.ts";
import { issueEventView, issueView, labelView } from "../views/issues.ts";

export const SCOPES = ["issues", "pull_requests"];

export const bodyText = z.string().max(65_536, "Body is too long (maximum is 65536 characters)");
export const titleText = z.string().trim().min(1).max(256);
const labelName = z.string().min(1).max(50);
const labelNames = z.array(z.union([labelName, z.object({ name: labelName }).transform(({ name }) => name)]));
const labelsRequest = z.union([
  labelNames,
  z.object({ labels: labelNames }).transform(({ labels }) => labels),
]);

export const editRequest = z.object({
  title: titleText.optional(),
  body: bodyText.nullish(),
  state: z.enum(["open", "closed"]).optional(),
  state_reason: z.enum(["completed", "not_planned", "reopened"]).nullish(),
  labels: labelNames.optional(),
});

export function issueRoutes(router: Router): void {
  router.repo("GET /issues", reads(...SCOPES), (call) => {
    const labels = call.query("labels")?.split(",") ?? [];
    const since = Date.parse(call.query("since") ?? "") || 0;
    const matching = call.repo.issues.filter(
      (issue) =>
        labels.every((name) => findLabel(issue.labels, name)) && Date.parse(issue.updatedAt) >= since,
    );
    return listed(call, matching).map((issue) => issueView(call, issue));
  });

  router.repo("POST /issues", writes("issues", "read"), (call) => {
    const {
      title,
      body = null,
      labels,
    } = call.body(z.object({ title: titleText, body: bodyText.nullish(), labels: labelNames.optional() }));
    // Without push access, labels are dropped and nothing is said.
    return created(
      issueView(call, createIssue(call, { title, body }, can(call, writes("issues")) ? labels : [])),
    );
  });

  router.repo("GET /issues/{number}", reads(...SCOPES), (call) => issueView(call, issueIn(call)));

  router.repo("PATCH /issues/{number}", writes(SCOPES, "read"), (call) => {
    edit(call, issueIn(call), call.body(editRequest));
    return issueView(call, issueIn(call));
  });

  router.repo("GET /issues/{number}/events", reads(...SCOPES), (call) =>
    call.page(issueIn(call).events).map((event) => issueEventView(call, event)),
  );
  labelRoutes(router);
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
  { title, body, state, state_reason, labels }: z.output<typeof editRequest>,
): void {
  const rewrites = title !== undefined || body !== undefined;
  if (issue.user !== call.actor.user) authorise(call, writes(SCOPES, rewrites ? "write" : "triage"));
  if (state === "open" && issue.state === "closed" && isPull(issue)) reopenPull(call, issue);
  rewrite(call, issue, title ?? issue.title, body === undefined ? issue.body : body);
  if (labels && can(call, writes(SCOPES, "triage"))) replaceLabels(call, issue, labels);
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

function labelRoutes(router: Router): void {
  const labelsOf = (call: RepoCall): object => issueIn(call).labels.map((label) => labelView(call, label));
  router.repo("GET /issues/{number}/labels", reads(...SCOPES), labelsOf);
  for (const [method, apply] of [
    ["POST", addLabels],
    ["PUT", replaceLabels],
  ] as const) {
    router.repo(`${method} /issues/{number}/labels`, writes(SCOPES, "triage"), (call) => {
      apply(call, issueIn(call), call.body(labelsRequest));
      return labelsOf(call);
    });
  }
  router.repo("DELETE /issues/{number}/labels/{name}", writes(SCOPES, "triage"), (call) => {
    const label = findLabel(issueIn(call).labels, call.param("name"));
    if (!label) throw new ApiError(404, "Label does not exist");
    removeLabel(call, issueIn(call), label);
    return labelsOf(call);
  });

  router.repo("GET /labels", reads(...SCOPES), (call) =>
    call.page(call.repo.labels).map((label) => labelView(call, label)),
  );
  router.repo("POST /labels", writes(SCOPES), (call) => {
    const color = z
      .string()
      .regex(/^[0-9a-f]{6}$/i)
      .default("ededed");
    const label = call.body(
      z.object({ name: labelName, color, description: z.string().max(100).nullable().default(null) }),
    );
    if (findLabel(call.repo.labels, label.name)) invalid("Validation Failed: name already_exists");
    return created(labelView(call, createLabel(call, label)));
  });
}
