import type { Effect, NewTask } from "../core/effects.ts";
import { inDependencyOrder } from "../core/graph.ts";
import { parseIssueOptions } from "../core/issue-options.ts";
import type { Blocker, Resolution } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import { labelNames } from "./issues.ts";
import { marked, marker } from "./text/marker.ts";
import { titleText } from "./text/pull.ts";

// Sub-issues and "blocked by" links.

const ISSUE = "/repos/{owner}/{repo}/issues/{issue_number}";
/** How far the search for a cycle goes. */
const MAX_BLOCKERS_READ = 100;

type Client = Pick<Repo, "request" | "at">;

interface RawIssue {
  id: number | bigint;
  number: number;
  title: string;
  body?: string | null;
  state: string;
  created_at: string;
  state_reason?: string | null;
  repository_url: string;
  user: { login: string } | null;
  labels: Parameters<typeof labelNames>[0];
  pull_request?: { merged_at?: string | null };
  sub_issues_summary?: { total: number };
  issue_dependencies_summary?: { total_blocked_by: number };
}

export interface LinkedIssue {
  /** `#12`, or `owner/name#12` in another repository. */
  ref: string;
  elsewhere: boolean;
  number: number;
  title: string;
  labels: string[];
  resolution: Resolution;
  raw: RawIssue;
}

function linked({ at }: Client, raw: RawIssue): LinkedIssue {
  const home = raw.repository_url.split("/").slice(-2).join("/");
  const elsewhere = home.toLowerCase() !== `${at.owner}/${at.repo}`.toLowerCase();
  const completed = raw.pull_request
    ? Boolean(raw.pull_request.merged_at)
    : (raw.state_reason ?? "completed") === "completed";
  const resolution = raw.state === "open" ? "open" : completed ? "completed" : "dropped";
  const { number, title } = raw;
  return {
    ref: `${elsewhere ? home : ""}#${number}`,
    elsewhere,
    number,
    title,
    resolution,
    labels: labelNames(raw.labels),
    raw,
  };
}

async function list(
  repo: Client,
  number: number,
  relation: "sub_issues" | "dependencies/blocked_by",
): Promise<LinkedIssue[]> {
  const issues = await allPages((page) =>
    data(repo.request(`GET ${ISSUE}/${relation}`, { ...repo.at, issue_number: number, ...page })),
  );
  return issues.map((raw) => linked(repo, raw));
}

export function readSubIssues(repo: Client, number: number): Promise<LinkedIssue[]> {
  return list(repo, number, "sub_issues");
}

/** What an issue waits for by a link, and the numbers in its `depends_on` line. */
export async function dependenciesOf(
  repo: Client,
  { number, raw }: LinkedIssue,
): Promise<{ linked: LinkedIssue[]; named: number[] }> {
  return {
    linked:
      raw.issue_dependencies_summary?.total_blocked_by === 0
        ? []
        : await list(repo, number, "dependencies/blocked_by"),
    named: parseIssueOptions(raw.body ?? "").options.depends_on ?? [],
  };
}

/** `named` is the item's `depends_on` as it was authorised. Open blockers are followed, to find a cycle. */
export async function readBlockers(
  repo: Client,
  number: number,
  named: readonly number[],
): Promise<Blocker[]> {
  const found = new Map<string, Blocker>();
  const pending: LinkedIssue[] = [];
  const add = (issue: LinkedIssue, direct: boolean): string => {
    if (!found.has(issue.ref)) {
      found.set(issue.ref, { id: issue.ref, direct, resolution: issue.resolution, dependsOn: [] });
      if (issue.resolution === "open" && !issue.elsewhere && issue.number !== number) pending.push(issue);
    }
    return issue.ref;
  };
  const addNamed = async (other: number, direct: boolean): Promise<string> => {
    const id = `#${other}`;
    if (found.has(id)) return id;
    const raw = await unless(
      [404, 410],
      data(repo.request(`GET ${ISSUE}`, { ...repo.at, issue_number: other })),
    );
    if (raw) return add(linked(repo, raw), direct);
    found.set(id, { id, direct, resolution: "dropped", dependsOn: [] });
    return id;
  };

  for (const issue of await list(repo, number, "dependencies/blocked_by")) add(issue, true);
  for (const other of named) await addNamed(other, true);
  for (let issue = pending.shift(); issue && found.size < MAX_BLOCKERS_READ; issue = pending.shift()) {
    const dependencies = await dependenciesOf(repo, issue);
    // A parent waits for its sub-issues.
    const children = issue.raw.sub_issues_summary?.total ? await readSubIssues(repo, issue.number) : [];
    const dependsOn = [...dependencies.linked, ...children].map((other) => add(other, false));
    for (const other of dependencies.named) dependsOn.push(await addNamed(other, false));
    const blocker = found.get(issue.ref);
    if (blocker) blocker.dependsOn = dependsOn;
  }
  return [...found.values()];
}

export function isTaskOf(parent: number, { raw }: LinkedIssue, author: string): boolean {
  const [, named] = /^<!-- worktrain:task:[\d:]+ -->\s+Part of #(\d+)\./.exec(raw.body ?? "") ?? [];
  return raw.user?.login === author && Number(named) === parent;
}

export interface Filing {
  parent: number;
  /** Sets these tasks apart from any filed under the same parent before. */
  version: number;
  tasks: readonly NewTask[];
  /** Whose issues may count as filed already. */
  author: string;
  body: (task: NewTask) => string;
}

/** Files whichever tasks and links are missing, so it can be run again after any failure. Returns each task's number. */
export async function fileTasks(
  repo: Client,
  { parent, version, tasks, author, body }: Filing,
): Promise<Map<string, number>> {
  const { id: parentId } = await data(repo.request(`GET ${ISSUE}`, { ...repo.at, issue_number: parent }));
  const existing = await readSubIssues(repo, parent);
  const filed = new Map<string, LinkedIssue>();
  for (const task of inDependencyOrder(tasks)) {
    const name = `task:${version}:${tasks.indexOf(task)}`;
    const before = existing.find(
      ({ raw }) => raw.user?.login === author && raw.body?.startsWith(marker(name)),
    );
    const fields = {
      title: titleText(task.title),
      body: marked(name, body(task)),
      parent_issue_id: Number(parentId),
    };
    const issue =
      before ??
      linked(repo, await data(repo.request("POST /repos/{owner}/{repo}/issues", { ...repo.at, ...fields })));
    filed.set(task.id, issue);

    const links = before ? (await dependenciesOf(repo, before)).linked : [];
    for (const blocker of new Set(task.dependsOn.flatMap((id) => filed.get(id) ?? []))) {
      if (links.some(({ ref }) => ref === blocker.ref)) continue;
      await repo.request(`POST ${ISSUE}/dependencies/blocked_by`, {
        ...repo.at,
        issue_number: issue.number,
        issue_id: Number(blocker.raw.id),
      });
    }
  }
  return new Map([...filed].map(([id, { number }]) => [id, number]));
}

export async function startTasks(
  repo: Client,
  { numbers, labels }: Pick<Effect<"start-tasks">, "numbers" | "labels">,
): Promise<void> {
  for (const number of numbers)
    await repo.request(`POST ${ISSUE}/labels`, { ...repo.at, issue_number: number, labels });
}
