import type { Octokit } from "@octokit/core";

/** One repository, as seen by one bot. */
export interface Repo {
  request: Octokit["request"];
  graphql: Octokit["graphql"];
  at: { owner: string; repo: string };
  bot: Bot;
}

export interface Bot {
  login: string;
  appId: number;
}

const PAGE_SIZE = 100;
const MAX_PAGES = 100;

/** Reads a list to its end, or until `enough` is true of a page. */
export async function allPages<T>(
  read: (page: { page: number; per_page: number }) => Promise<T[]>,
  enough: (page: T[]) => boolean = () => false,
): Promise<T[]> {
  const all: T[] = [];
  for (let page = 1; page <= MAX_PAGES; page++) {
    const items = await read({ page, per_page: PAGE_SIZE });
    all.push(...items);
    if (items.length < PAGE_SIZE || enough(items)) return all;
  }
  throw new Error(
    `GitHub lists more than ${PAGE_SIZE * MAX_PAGES} entries here, which is over WorkTrain's limit.`,
  );
}

export async function data<T>(response: Promise<{ data: T }>): Promise<T> {
  return (await response).data;
}
