import { allPages, data, type Repo } from "./client.ts";
import { labelNames } from "./issues.ts";

/** GitHub's lists can lag its writes. */
const OVERLAP_MS = 60_000;

export interface Activity {
  /** `news`: it may be a pull request to review, or hold a command. */
  touched: { number: number; labels: string[]; news: boolean }[];
  /** Where the next sweep should start. */
  upTo: string;
}

/** Where a sweep must start, to miss nothing that happened after this time. */
export function sweepStart(time: number): string {
  return new Date(time - OVERLAP_MS).toISOString();
}

/** The issues and pull requests that changed since a time. The address never varies, so a quiet repository answers 304. */
export async function readActivity(repo: Repo, since: string): Promise<Activity> {
  let now = Number.NaN;
  const isOld = (issue: { updated_at: string }): boolean => Date.parse(issue.updated_at) < Date.parse(since);
  const query = { ...repo.at, state: "all", sort: "updated", direction: "desc" } as const;
  const issues = await allPages(
    async (page) => {
      const response = await repo.request("GET /repos/{owner}/{repo}/issues", { ...query, ...page });
      now ||= Date.parse(response.headers.date ?? "");
      return response.data;
    },
    (page) => page.some(isOld),
  );
  return {
    touched: issues
      .filter((issue) => !isOld(issue))
      .map(({ number, labels, pull_request, comments }) => ({
        number,
        labels: labelNames(labels),
        news: pull_request !== undefined || comments > 0,
      })),
    upTo: sweepStart(now || Date.now()),
  };
}

export async function readOpenIssues(repo: Repo): Promise<{ number: number; labels: string[] }[]> {
  const issues = await allPages((page) =>
    data(repo.request("GET /repos/{owner}/{repo}/issues", { ...repo.at, state: "open", ...page })),
  );
  return issues.map(({ number, labels }) => ({ number, labels: labelNames(labels) }));
}

type Client = Pick<Repo, "request">;

export async function readInstallations(app: Client): Promise<number[]> {
  const installations = await allPages((page) => data(app.request("GET /app/installations", page)));
  return installations.filter(({ suspended_at }) => suspended_at === null).map(({ id }) => id);
}

export async function readRepositories(
  installation: Client,
): Promise<{ id: number; owner: string; name: string }[]> {
  const repositories = await allPages(
    async (page) => (await data(installation.request("GET /installation/repositories", page))).repositories,
  );
  return repositories
    .filter(({ archived }) => !archived)
    .map(({ id, owner, name }) => ({ id: Number(id), owner: owner.login, name }));
}

export async function readBot(app: Client): Promise<Repo["bot"]> {
  const self = await data(app.request("GET /app"));
  if (!self?.slug) throw new Error("GitHub did not say which App this is. Check APP_ID and PRIVATE_KEY.");
  return { login: `${self.slug}[bot]`, appId: self.id };
}
