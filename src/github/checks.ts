import type { Effect, Outcome } from "../core/effects.ts";
import type { PublishedCheck } from "../core/snapshot.ts";
import { CHECK_NAME } from "../core/verdict.ts";
import { allPages, data, type Repo } from "./client.ts";
import { checkReport } from "./text/check.ts";

/** Each review has a check run of its own, found by its external id. GitHub shows the newest. */
export async function publishCheck(
  repo: Repo,
  effect: Effect<"check">,
  maybeSent: boolean,
): Promise<Outcome<"check">> {
  const { sha, id, state, url, checkId } = effect;
  const nothingToFind = !maybeSent && (state.kind === "running" || checkId !== undefined);
  const all = nothingToFind ? [] : await ownChecks(repo, sha);
  const found = all.find((check) => check.external_id === id);
  const known = found ? Number(found.id) : checkId;
  const outranked =
    state.kind === "waiting" && all.some((check) => !check.external_id?.startsWith("waiting-"));
  if (outranked || (found && (state.kind === "running" || found.status === "completed")))
    return { checkId: known, ended: found && ended(sha, found) };

  const report = { ...repo.at, ...checkReport(effect), ...(url ? { details_url: url } : {}) };
  const { data: check } =
    known === undefined
      ? await repo.request("POST /repos/{owner}/{repo}/check-runs", {
          ...report,
          name: CHECK_NAME,
          head_sha: sha,
          external_id: id,
        })
      : await repo.request("PATCH /repos/{owner}/{repo}/check-runs/{check_run_id}", {
          ...report,
          check_run_id: known,
        });
  return { checkId: Number(check.id), ended: ended(sha, check) };
}

interface OwnCheck {
  id: number | bigint;
  status: string;
  conclusion: string | null;
  external_id: string | null;
}

function published({ id, conclusion }: OwnCheck): PublishedCheck {
  return { checkId: Number(id), passes: conclusion === "success" };
}

function ended(sha: string, check: OwnCheck): Outcome<"check">["ended"] {
  return check.status === "completed" ? { sha, ...published(check) } : undefined;
}

export async function readNewestCheck(repo: Repo, sha: string): Promise<PublishedCheck | undefined> {
  return (await ownChecks(repo, sha))
    .map(published)
    .sort((a, b) => a.checkId - b.checkId)
    .at(-1);
}

function ownChecks(repo: Repo, ref: string): Promise<OwnCheck[]> {
  const query = { ...repo.at, ref, check_name: CHECK_NAME, app_id: repo.bot.appId, filter: "all" as const };
  const route = "GET /repos/{owner}/{repo}/commits/{ref}/check-runs";
  return allPages(async (page) => (await data(repo.request(route, { ...query, ...page }))).check_runs);
}
