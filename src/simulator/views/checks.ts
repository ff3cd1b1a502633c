import { openPulls } from "../branches.ts";
import { found } from "../errors.ts";
import type { CheckRun, CommitStatus, Pull } from "../state.ts";
import type { Site } from "../world.ts";
import { apiUrl, appView, nodeId, userView, webUrl, type Json } from "./common.ts";
import { eventCommitView } from "./git.ts";

/** Checks on a fork's commits name no pull request and no branch. */
export function pullsAt(site: Site, sha: string): Json[] {
  const repo = { id: site.repo.id, name: site.repo.name, url: apiUrl(site) };
  const end = (branch: Pull["head"]): Json => ({ ...branch, repo });
  return openPulls(site.repo)
    .filter(({ pull }) => pull.head.sha === sha && pull.fork === undefined)
    .map(({ number, pull }) => ({
      id: pull.id,
      number,
      url: apiUrl(site, `/pulls/${number}`),
      head: end(pull.head),
      base: end(pull.base),
    }));
}

function suiteSummary(site: Site, { suiteId: id, sha }: CheckRun): Json {
  const branch = [...site.repo.announced].find(([, tip]) => tip === sha)?.[0];
  return { id, head_sha: sha, head_branch: branch ?? null, pull_requests: pullsAt(site, sha) };
}

/** The suite of these checks, which one App made for one commit. */
export function checkSuiteView(site: Site, checks: readonly CheckRun[]): Json {
  const first = found(checks[0]);
  const url = apiUrl(site, `/check-suites/${first.suiteId}`);
  const completed = checks.every(({ status }) => status === "completed");
  const worst = ["action_required", "cancelled", "timed_out", "failure", "success"].find((conclusion) =>
    checks.some((check) => check.conclusion === conclusion),
  );
  return {
    ...suiteSummary(site, first),
    url,
    node_id: nodeId("CS", first.suiteId),
    check_runs_url: `${url}/check-runs`,
    status: completed ? "completed" : "in_progress",
    conclusion: completed ? (worst ?? "neutral") : null,
    before: null,
    after: first.sha,
    latest_check_runs_count: checks.length,
    app: appView(site.world, first.app),
    head_commit: eventCommitView(site, found(site.repo.git.commit(first.sha))),
    created_at: first.startedAt,
    updated_at: site.world.time(),
  };
}

export function checkRunView(site: Site, check: CheckRun): Json {
  const { id, name, status, conclusion, output } = check;
  const url = apiUrl(site, `/check-runs/${id}`);
  const page = webUrl(site, `/runs/${id}`);
  return {
    id,
    name,
    status,
    conclusion,
    url,
    node_id: nodeId("CR", id),
    head_sha: check.sha,
    external_id: check.externalId,
    html_url: page,
    details_url: check.detailsUrl ?? page,
    started_at: check.startedAt,
    completed_at: check.completedAt,
    check_suite: suiteSummary(site, check),
    app: appView(site.world, check.app),
    pull_requests: pullsAt(site, check.sha),
    output: { ...output, annotations_count: check.annotations.length, annotations_url: `${url}/annotations` },
  };
}

export function statusView(
  site: Site,
  { id, sha, context, state, description, creator, createdAt }: CommitStatus,
): Json {
  return {
    id,
    context,
    state,
    description,
    node_id: nodeId("SC", id),
    url: apiUrl(site, `/statuses/${sha}`),
    target_url: null,
    avatar_url: null,
    created_at: createdAt,
    updated_at: createdAt,
    creator: userView(site.world, creator),
  };
}
