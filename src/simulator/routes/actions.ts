import { z } from "zod";
import { dispatchWorkflow, endRun, latestJobs, rerun } from "../actions/runs.ts";
import { downloadUrl } from "../actions/artifact-service.ts";
import { reads, writes } from "../auth.ts";
import { ApiError, found } from "../errors.ts";
import { created, noContent, type RepoCall, type Router } from "../router.ts";
import type { Job, Run } from "../actions/state.ts";
import { workflowSources, type WorkflowSource } from "../actions/workflow-file.ts";
import { artifactView, jobView, runView, workflowId, workflowView } from "../views/runs.ts";

const dispatchRequest = z.object({
  ref: z.string(),
  inputs: z.record(z.string(), z.string()).default({}),
  return_run_details: z.boolean().default(false),
});

export function actionRoutes(router: Router): void {
  workflowRoutes(router);
  runRoutes(router);
  jobRoutes(router);
}

function workflowRoutes(router: Router): void {
  router.repo("GET /actions/workflows", reads("actions"), (call) => {
    const all = workflows(call);
    return { total_count: all.length, workflows: call.page(all).map((file) => workflowView(call, file)) };
  });
  router.repo("GET /actions/workflows/{workflow}", reads("actions"), (call) =>
    workflowView(call, found(workflows(call).find(isNamedIn(call)))),
  );
  router.repo("GET /actions/workflows/{workflow}/runs", reads("actions"), (call) =>
    listRuns(call, call.repo.runs.filter(isNamedIn(call))),
  );

  router.repo("POST /actions/workflows/{workflow}/dispatches", writes("actions"), (call) => {
    const request = call.body(dispatchRequest);
    const { id, url, html_url } = runView(call, dispatchWorkflow(call, call.param("workflow"), request));
    return request.return_run_details ? { workflow_run_id: id, run_url: url, html_url } : noContent();
  });
}

function runRoutes(router: Router): void {
  router.repo("GET /actions/runs", reads("actions"), (call) => listRuns(call, call.repo.runs));
  router.repo("GET /actions/runs/{id}", reads("actions"), (call) => runView(call, subject(call)));

  router.repo("POST /actions/runs/{id}/cancel", writes("actions"), (call) => {
    const run = subject(call);
    if (run.status === "completed")
      throw new ApiError(409, "Cannot cancel a workflow run that is completed.");
    run.cancel.abort();
    if (run.playedByHand) endRun(call, run, "cancelled");
    return Response.json({}, { status: 202 });
  });

  router.repo("POST /actions/runs/{id}/rerun", writes("actions"), (call) => {
    rerun(call, subject(call), () => true);
    return created({});
  });

  router.repo("POST /actions/runs/{id}/rerun-failed-jobs", writes("actions"), (call) => {
    const run = subject(call);
    if (["success", "skipped", "startup_failure"].includes(run.conclusion ?? ""))
      throw new ApiError(403, "This workflow run cannot be retried");
    rerun(call, run, ({ check }) => check.conclusion === "failure" || check.conclusion === "cancelled");
    return created({});
  });

  router.repo("GET /actions/runs/{id}/artifacts", reads("actions"), (call) => {
    const matching = subject(call).artifacts.filter(({ name }) => (call.query("name") ?? name) === name);
    return {
      total_count: matching.length,
      artifacts: call.page(matching).map((artifact) => artifactView(call, artifact)),
    };
  });

  router.repo("GET /actions/artifacts/{id}/zip", reads("actions"), ({ world, repo, param }) => {
    const artifact = found(
      repo.runs.flatMap((run) => run.artifacts).find(({ id }) => id === Number(param("id"))),
    );
    if (artifact.expired) throw new ApiError(410, "Artifact has expired");
    return redirect(downloadUrl(world, artifact.zip, "application/zip"));
  });
}

function jobRoutes(router: Router): void {
  router.repo("GET /actions/runs/{id}/jobs", reads("actions"), (call) => {
    const run = subject(call);
    const jobs = call.query("filter") === "all" ? run.jobs : latestJobs(run);
    return { total_count: jobs.length, jobs: call.page(jobs).map((job) => jobView(call, run, job)) };
  });
  router.repo("GET /actions/jobs/{id}", reads("actions"), (call) => jobView(call, ...subjectJob(call)));

  router.repo("GET /actions/jobs/{id}/logs", reads("actions"), (call) => {
    const [, job] = subjectJob(call);
    const text = found(job.result && job.log.map((line) => `${line}\n`).join(""));
    return redirect(downloadUrl(call.world, Buffer.from(text), "text/plain"));
  });

  router.repo("POST /actions/jobs/{id}/rerun", writes("actions"), (call) => {
    const [run, job] = subjectJob(call);
    if (!latestJobs(run).includes(job))
      throw new ApiError(403, "Only jobs from the current attempt can be re-run");
    rerun(call, run, (other) => other === job);
    return created({});
  });
}

function redirect(location: string): Response {
  return new Response(null, { status: 302, headers: { location } });
}

function workflows({ repo }: RepoCall): WorkflowSource[] {
  return workflowSources(repo, `refs/heads/${repo.defaultBranch}`);
}

/** A workflow is named by its id or by its file's name. */
function isNamedIn({ param }: RepoCall): (file: WorkflowSource) => boolean {
  const name = param("workflow");
  return ({ path }) => path.endsWith(`/${name}`) || workflowId(path) === Number(name);
}

function subjectJob({ repo, param }: RepoCall): [Run, Job] {
  const all = repo.runs.flatMap((run) => run.jobs.map((job): [Run, Job] => [run, job]));
  return found(all.find(([, { check }]) => check.id === Number(param("id"))));
}

function subject({ repo, param }: RepoCall): Run {
  return found(repo.runs.find(({ id }) => id === Number(param("id"))));
}

function listRuns(call: RepoCall, runs: Run[]): object {
  const accepts = (name: string, ...values: (string | null)[]): boolean =>
    [undefined, ...values].includes(call.query(name));
  const matching = runs
    .filter(
      (run) => accepts("event", run.event) && accepts("head_sha", run.sha) && accepts("branch", run.branch),
    )
    .filter((run) => accepts("status", run.status, run.conclusion) && accepts("actor", run.actor.login))
    .filter((run) => accepts("check_suite_id", String(run.id)))
    .reverse();
  return {
    total_count: matching.length,
    workflow_runs: call.page(matching).map((run) => runView(call, run)),
  };
}
