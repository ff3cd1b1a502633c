import type { Repo } from "./client.ts";
import { unless } from "./failures.ts";

export type CanWrite = (login: string | undefined) => Promise<boolean>;

/** Authority is write permission. Answers are remembered, so make a new checker for each look at an item. */
export function writeChecker(repo: Repo, trustedBots: readonly string[]): CanWrite {
  const known = new Map<string, Promise<boolean>>();
  const check = async (username: string): Promise<boolean> => {
    if (username === repo.bot.login) return false;
    if (username.endsWith("[bot]"))
      return trustedBots.some((bot) => bot.toLowerCase() === username.toLowerCase());
    const route = "GET /repos/{owner}/{repo}/collaborators/{username}/permission";
    const permission = (await unless([404], repo.request(route, { ...repo.at, username })))?.data.permission;
    return permission === "admin" || permission === "write";
  };
  return (login) => {
    if (login === undefined) return Promise.resolve(false);
    const answer = known.get(login) ?? check(login);
    known.set(login, answer);
    return answer;
  };
}

export async function byWriters<T>(
  items: T[],
  author: (item: T) => string | undefined,
  canWrite: CanWrite,
): Promise<T[]> {
  const kept: T[] = [];
  for (const item of items) if (await canWrite(author(item))) kept.push(item);
  return kept;
}
