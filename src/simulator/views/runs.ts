import { createHash } from "node:crypto";
import { found } from "../errors.ts";
import type { Artifact, Job, Run } from "../actions/state.ts";
import { validWorkflowFile, type WorkflowSource } from "../actions/workflow-file.ts";
import type { Site } from "../world.ts";
import { pullsAt } from "./checks.ts";
import { apiUrl, links, nodeId, repositoryView, userView, webUrl, type Json } from "./common.ts";

export function workflowId(path: string): number {
  return createHash("sha1").update(path).digest().readUIntBE(0, 3);
}

export function runView(site: Site, run: Run): Json {
  const { id, name, path, event, status, conclusion } = run;
  const url = apiUrl(site, `/actions/runs/${id}`);
  const {
    tree,
    message,
    author: { date, ...author },
  } = found(site.repo.git.commit(run.sha));
  const [actor, repository] = [userView(site.world, run.actor), repositoryView(site)];
  return {
    id,
    name,
    path,
    event,
    status,
    conclusion,
    url,
    node_id: nodeId("WFR", id),
    display_title: run.title,
    run_number: site.repo.runs.indexOf(run) + 1,
    run_attempt: run.attempt,
    previous_attempt_url: null,
    head_branch: run.branch,
    head_sha: run.sha,
    check_suite_id: id,
    check_suite_node_id: nodeId("CS", id),
    created_at: run.createdAt,
    run_started_at: run.createdAt,
    updated_at: run.updatedAt,
    actor,
    triggering_actor: actor,
    repository,
    head_repository: repository,
    pull_requests: pullsAt(site, run.sha),
    ...links(url, "jobs logs check_suite cancel rerun artifacts"),
    workflow_id: workflowId(path),
    workflow_url: apiUrl(site, `/actions/workflows/${workflowId(path)}`),
    html_url: webUrl(site, `/actions/runs/${id}`),
    head_commit: { id: run.sha, tree_id: tree, message, timestamp: date, author, committer: author },
  };
}

export function jobPage(site: Site, run: Run, job: Job): string {
  return webUrl(site, `/actions/runs/${run.id}/job/${job.check.id}`);
}

export function jobView(site: Site, run: Run, job: Job): Json {
  const { id, name, status, conclusion, startedAt, completedAt } = job.check;
  return {
    id,
    name,
    status,
    conclusion,
    node_id: nodeId("CR", id),
    run_id: run.id,
    run_attempt: job.attempt,
    workflow_name: run.name,
    head_sha: run.sha,
    head_branch: run.branch,
    url: apiUrl(site, `/actions/jobs/${id}`),
    run_url: apiUrl(site, `/actions/runs/${run.id}`),
    check_run_url: apiUrl(site, `/check-runs/${id}`),
    html_url: jobPage(site, run, job),
    created_at: startedAt,
    started_at: startedAt,
    completed_at: completedAt,
    steps: job.steps.map((step, index) => ({ ...step, number: index + 1, status: "completed" })),
    labels: ["self-hosted"],
    runner_id: null,
    runner_name: null,
    runner_group_id: null,
    runner_group_name: null,
  };
}

export function workflowView(site: Site, { path, source }: WorkflowSource): Json {
  const id = workflowId(path);
  const { createdAt, defaultBranch } = site.repo;
  return {
    id,
    path,
    node_id: nodeId("W", id),
    name: validWorkflowFile(path, source)?.name ?? path,
    state: "active",
    url: apiUrl(site, `/actions/workflows/${id}`),
    html_url: webUrl(site, `/blob/${defaultBranch}/${path}`),
    badge_url: webUrl(site, `/workflows/${id}/badge.svg`),
    created_at: createdAt,
    updated_at: createdAt,
  };
}

export function digestOf(zip: Buffer): string {
  return `sha256:${createHash("sha256").update(zip).digest("hex")}`;
}

export function artifactView(site: Site, { id, name, zip, expired, createdAt }: Artifact): Json {
  const url = apiUrl(site, `/actions/artifacts/${id}`);
  return {
    id,
    name,
    expired,
    url,
    node_id: nodeId("AR", id),
    size_in_bytes: zip.length,
    archive_download_url: `${url}/zip`,
    created_at: createdAt,
    updated_at: createdAt,
    expires_at: null,
    digest: digestOf(zip),
  };
}
