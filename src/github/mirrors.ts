import { isTrigger } from "../core/labels.ts";
import { allPages, data, type Repo } from "./client.ts";
import { readIssue, setLabels } from "./issues.ts";
import { marked, marker } from "./text/marker.ts";

/** Allows for a difference between GitHub's clock and the App's. */
const CLOCK_SLACK_MS = 60 * 60_000;

/** A ticket as an issue. */
export interface MirrorText {
  /** What the issue is found by, together with its author. */
  name: string;
  title: string;
  body: string;
}

export async function readRepositoryPage(repo: Repo): Promise<{ url: string; isPublic: boolean }> {
  const repository = await data(repo.request("GET /repos/{owner}/{repo}", repo.at));
  return { url: repository.html_url, isPublic: !repository.private };
}

export async function findMirror(repo: Repo, name: string, since: number): Promise<number | undefined> {
  const query = { ...repo.at, state: "all", since: new Date(since - CLOCK_SLACK_MS).toISOString() } as const;
  const issues = await allPages((page) =>
    data(repo.request("GET /repos/{owner}/{repo}/issues", { ...query, ...page })),
  );
  return issues.find(({ user, body }) => user?.login === repo.bot.login && body?.startsWith(marker(name)))
    ?.number;
}

export async function createMirror(repo: Repo, { name, title, body }: MirrorText): Promise<number> {
  const issue = { ...repo.at, title, body: marked(name, body) };
  return (await data(repo.request("POST /repos/{owner}/{repo}/issues", issue))).number;
}

export async function refreshMirror(repo: Repo, number: number, text: MirrorText): Promise<void> {
  const issue = await readIssue(repo, number);
  const body = marked(text.name, text.body);
  if (issue.open && issue.title === text.title && issue.body === body) return;
  await repo.request("PATCH /repos/{owner}/{repo}/issues/{issue_number}", {
    ...repo.at,
    issue_number: number,
    title: text.title,
    body,
    state: "open",
  });
}

export function addLabels(repo: Repo, number: number, add: string[]): Promise<void> {
  return setLabels(repo, { number, add, remove: [] });
}

export async function removeTriggers(repo: Repo, number: number): Promise<void> {
  const remove = (await readIssue(repo, number)).labels.filter(isTrigger);
  await setLabels(repo, { number, add: [], remove });
}
