import type { Effect } from "../core/effects.ts";
import type { Task } from "../core/item.ts";
import { parseLabel } from "../core/labels.ts";
import type { AppliedLabel, IssueFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { listComments } from "./comments.ts";
import { unless } from "./failures.ts";
import { byWriters, type CanWrite } from "./people.ts";

const ISSUE = "GET /repos/{owner}/{repo}/issues/{issue_number}";
const MAX_TASK_COMMENTS = 50;
const DELETED: IssueFacts = {
  open: false,
  isPull: false,
  title: "",
  body: "",
  author: "",
  labels: [],
  comments: 0,
};

export async function readIssue(repo: Repo, number: number): Promise<IssueFacts> {
  const issue = await unless([410], data(repo.request(ISSUE, { ...repo.at, issue_number: number })));
  if (!issue) return DELETED;
  return {
    open: issue.state === "open",
    isPull: issue.pull_request !== undefined,
    title: issue.title,
    body: issue.body ?? "",
    author: issue.user?.login ?? "ghost",
    labels: labelNames(issue.labels),
    comments: issue.comments,
  };
}

export function labelNames(labels: (string | { name?: string })[]): string[] {
  return labels.map((label) => (typeof label === "string" ? label : (label.name ?? "")));
}

/** Who applied each of WorkTrain's labels. A label alone proves nothing: templates and triagers apply them too. */
export async function readAppliedLabels(
  repo: Repo,
  issue: { number: number; labels: string[] },
  canWrite: CanWrite,
): Promise<AppliedLabel[]> {
  const events = await allPages((page) =>
    data(repo.request(`${ISSUE}/events`, { ...repo.at, issue_number: issue.number, ...page })),
  );
  const applied: AppliedLabel[] = [];
  for (const name of issue.labels) {
    if ((parseLabel(name)?.kind ?? "status") === "status") continue;
    const event = events.findLast(
      (e) => e.event === "labeled" && "label" in e && e.label.name.toLowerCase() === name.toLowerCase(),
    );
    if (!event) throw new Error(`GitHub does not yet show who applied ${name} to #${issue.number}.`);
    // GitHub's types miss that a deleted account leaves no actor.
    const by = (event.actor as { login: string } | null)?.login;
    applied.push({ name, by: by ?? "ghost", eventId: event.id, authorised: await canWrite(by) });
  }
  return applied.sort((a, b) => a.eventId - b.eventId);
}

export async function readTask(
  repo: Repo,
  issue: IssueFacts & { number: number },
  canWrite: CanWrite,
): Promise<Task> {
  const comments = issue.comments > 0 ? await listComments(repo, issue.number) : [];
  const trusted = await byWriters(comments, ({ author }) => author, canWrite);
  return {
    title: issue.title,
    body: issue.body,
    comments: trusted.slice(-MAX_TASK_COMMENTS).map(({ author, body }) => ({ author, body })),
  };
}

export async function setLabels(repo: Repo, { number, add, remove }: Effect<"labels">): Promise<void> {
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

/** GitHub closes the issue itself only for a merge into the default branch. */
export async function closeIssue(repo: Repo, number: number): Promise<void> {
  if (!(await readIssue(repo, number)).open) return;
  await repo.request("PATCH /repos/{owner}/{repo}/issues/{issue_number}", {
    ...repo.at,
    issue_number: number,
    state: "closed",
    state_reason: "completed",
  });
}
