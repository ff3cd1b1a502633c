import type { CheckRun, CommitStatus } from "../state.ts";
import type { Site } from "../world.ts";
import { apiUrl, appView, nodeId, userView, webUrl, type Json } from "./common.ts";

export function checkRunView(site: Site, check: CheckRun): Json {
  const { id, name, status, conclusion, output } = check;
  const url = apiUrl(site, `/check-runs/${id}`);
  const page = webUrl(site, `/runs/${id}`);
  return {
    ...{
      id,
      name,
      status,
      conclusion,
      url,
      node_id: nodeId("CR", id),
      head_sha: check.sha,
      external_id: check.externalId,
    },
    ...{
      html_url: page,
      details_url: check.detailsUrl ?? page,
      started_at: check.startedAt,
      completed_at: check.completedAt,
    },
    ...{ check_suite: { id }, app: appView(site.world, check.app), pull_requests: [] },
    output: { ...output, annotations_count: 0, annotations_url: `${url}/annotations` },
  };
}

export function statusView(
  site: Site,
  { id, sha, context, state, description, creator, createdAt }: CommitStatus,
): Json {
  return {
    ...{ id, context, state, description, node_id: nodeId("SC", id), url: apiUrl(site, `/statuses/${sha}`) },
    ...{ target_url: null, avatar_url: null, created_at: createdAt, updated_at: createdAt },
    creator: userView(site.world, creator),
  };
}
