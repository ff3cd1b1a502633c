import { z } from "zod";
import type { Effect, Outcome } from "../core/effects.ts";
import { parseLabel, statusLabelChange, type StatusLabel } from "../core/labels.ts";
import type { AppliedLabel, IssueFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import type { CanWrite } from "./people.ts";
import { marked, marker } from "./text/marker.ts";

const ISSUE = "GET /repos/{owner}/{repo}/issues/{issue_number}";
const DELETED: IssueFacts = {
  open: false,
  isPull: false,
  title: "",
  body: "",
  author: "",
  labels: [],
  comments: 0,
  updatedAt: 0,
  mayHaveBlockers: false,
  mayHaveTasks: false,
};

export async function readIssue(repo: Repo, number: number): Promise<IssueFacts> {
  const issue = await unless([404, 410], data(repo.request(ISSUE, { ...repo.at, issue_number: number })));
  if (!issue?.repository_url.endsWith(`/${repo.at.owner}/${repo.at.repo}`)) {
    // It was deleted or transferred, unless it is the repository that was renamed, or is out of reach and throws.
    const { url } = await data(repo.request("GET /repos/{owner}/{repo}", repo.at));
    if (issue?.repository_url !== url) return DELETED;
  }
  return {
    open: issue.state === "open",
    isPull: issue.pull_request !== undefined,
    title: issue.title,
    body: issue.body ?? "",
    author: issue.user?.login ?? "ghost",
    labels: labelNames(issue.labels),
    comments: issue.comments,
    updatedAt: Date.parse(issue.updated_at),
    mayHaveBlockers: issue.issue_dependencies_summary?.total_blocked_by !== 0,
    mayHaveTasks: issue.sub_issues_summary?.total !== 0,
  };
}

export function labelNames(labels: (string | { name?: string })[]): string[] {
  return labels.map((label) => (typeof label === "string" ? label : (label.name ?? "")));
}

interface IssueEvent {
  id: number;
  name: string;
  /** Absent for an account that has been deleted. */
  by: string | undefined;
  at: number;
  /** The label or the assignee, in lower case. */
  subject: string | undefined;
}

const login = z.object({ login: z.string() }).nullish();
const eventSchema = z.object({
  id: z.coerce.number(),
  event: z.string(),
  created_at: z.string(),
  actor: login,
  assigner: login,
  assignee: login,
  label: z.object({ name: z.string() }).optional(),
});

export async function listEvents(repo: Repo, number: number): Promise<IssueEvent[]> {
  const events = await allPages((page) =>
    data(repo.request(`${ISSUE}/events`, { ...repo.at, issue_number: number, ...page })),
  );
  return z
    .array(eventSchema)
    .parse(events)
    .map(({ id, event, created_at, actor, assigner, assignee, label }) => ({
      id,
      name: event,
      // On an assignment, `actor` can be the assignee.
      by: (assigner ?? actor)?.login,
      at: Date.parse(created_at),
      subject: (label?.name ?? assignee?.login)?.toLowerCase(),
    }));
}

/**
 * Who applied each of WorkTrain's labels. A label alone proves nothing: templates and triagers apply them too.
 * With a `grant`, those that WorkTrain applied itself carry that authority.
 */
export async function readAppliedLabels(
  repo: Repo,
  issue: { number: number; labels: string[] },
  canWrite: CanWrite,
  grant?: { by: string; at: number },
): Promise<AppliedLabel[]> {
  const events = await listEvents(repo, issue.number);
  const applied: AppliedLabel[] = [];
  for (const name of issue.labels) {
    if ((parseLabel(name)?.kind ?? "status") === "status") continue;
    const event = events.findLast((e) => e.name === "labeled" && e.subject === name.toLowerCase());
    if (!event) throw new Error(`GitHub does not yet show who applied ${name} to #${issue.number}.`);
    const granted = event.by === repo.bot.login ? grant : undefined;
    const { by = "ghost", at } = granted ?? event;
    applied.push({
      name,
      by,
      at,
      eventId: event.id,
      authorised: granted !== undefined || (await canWrite(event.by)),
    });
  }
  return applied.sort((a, b) => a.eventId - b.eventId);
}

/** Opens an issue, unless one of the author's newest has its marker already. */
export async function issueOnce(
  repo: Pick<Repo, "request" | "at">,
  { name, title, body }: { name: string; title: string; body: string },
  { author, state }: { author: string; state: "open" | "all" },
): Promise<number> {
  const route = "/repos/{owner}/{repo}/issues";
  const recent = await data(
    repo.request(`GET ${route}`, { ...repo.at, creator: author, state, per_page: 100 }),
  );
  const known = recent.find((issue) => issue.user?.login === author && issue.body?.startsWith(marker(name)));
  return (
    known ?? (await data(repo.request(`POST ${route}`, { ...repo.at, title, body: marked(name, body) })))
  ).number;
}

export async function setLabels(
  repo: Pick<Repo, "request" | "at">,
  { number, add, remove }: Pick<Effect<"labels">, "number" | "add" | "remove">,
): Promise<void> {
  const issue = { ...repo.at, issue_number: number };
  for (const name of remove) {
    await unless(
      [404],
      repo.request("DELETE /repos/{owner}/{repo}/issues/{issue_number}/labels/{name}", { ...issue, name }),
    );
  }
  if (add.length > 0)
    await repo.request("POST /repos/{owner}/{repo}/issues/{issue_number}/labels", { ...issue, labels: add });
}

/** `last` is the one that was set before. A read may not show that yet, so it is believed over the read. */
export async function setStatusLabel(
  repo: Repo,
  { number, label }: Effect<"status-label">,
  last: StatusLabel | undefined,
): Promise<Outcome<"status-label">> {
  const { labels } = await readIssue(repo, number);
  const { add, remove } = statusLabelChange(
    last && last !== label ? [...labels, `worktrain:${last}`] : labels,
    label,
  );
  await setLabels(repo, {
    number,
    remove: [...new Set(remove)],
    add: label && label !== last ? [`worktrain:${label}`] : add,
  });
  return { label };
}

/** GitHub may have closed it already, as it does for a merge into the default branch. */
export async function setIssueOpen(repo: Repo, number: number, open: boolean): Promise<void> {
  if ((await readIssue(repo, number)).open === open) return;
  await repo.request("PATCH /repos/{owner}/{repo}/issues/{issue_number}", {
    ...repo.at,
    issue_number: number,
    state: open ? "open" : "closed",
    state_reason: open ? "reopened" : "completed",
  });
}
