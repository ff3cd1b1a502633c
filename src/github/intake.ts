import type { Config } from "../core/config.ts";
import { isTrigger } from "../core/labels.ts";
import { allPages, data, type Repo } from "./client.ts";
import { labelNames, listEvents } from "./issues.ts";
import type { CanWrite } from "./people.ts";

// Work that the config asks for, with no label.

export interface Candidate {
  number: number;
  /** Who stands behind it, and since when. */
  vouch: () => Promise<{ by: string; at: number } | undefined>;
}

/** An assignment counts when a writer made it. Anyone can write an issue to match a search, so there the author must be one. */
export async function readCandidates(
  repo: Repo,
  { assignee, query }: Config["queue"],
  canWrite: CanWrite,
): Promise<Candidate[]> {
  const assigned = assignee
    ? await allPages((page) =>
        data(
          repo.request("GET /repos/{owner}/{repo}/issues", { ...repo.at, assignee, state: "open", ...page }),
        ),
      )
    : [];
  const q = `repo:${repo.at.owner}/${repo.at.repo} is:issue is:open ${query ?? ""}`;
  const matched = query
    ? (await data(repo.request("GET /search/issues", { q, sort: "updated", per_page: 100 }))).items
    : [];
  const home = `/${repo.at.owner}/${repo.at.repo}`.toLowerCase();
  const isFree = (issue: (typeof assigned | typeof matched)[number]): boolean =>
    !issue.pull_request &&
    issue.repository_url.toLowerCase().endsWith(home) &&
    !labelNames(issue.labels).some(isTrigger);

  const assigner = async (number: number): ReturnType<Candidate["vouch"]> => {
    const event = (await listEvents(repo, number)).findLast(
      (e) => e.name === "assigned" && e.subject === assignee?.toLowerCase(),
    );
    return event?.by && (await canWrite(event.by)) ? { by: event.by, at: event.at } : undefined;
  };
  return [
    ...assigned.filter(isFree).map(({ number }) => ({ number, vouch: () => assigner(number) })),
    ...matched.filter(isFree).map(({ number, user, created_at }) => ({
      number,
      vouch: async () =>
        user && (await canWrite(user.login)) ? { by: user.login, at: Date.parse(created_at) } : undefined,
    })),
  ];
}
