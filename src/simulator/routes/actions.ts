import { z } from "zod";
import { dispatchWorkflow, rerun } from "../actions/runs.ts";
import { downloadUrl } from "../actions/artifact-service.ts";
import { reads, writes } from "../auth.ts";
import { ApiError, found } from "../errors.ts";
import { created, noContent, type RepoCall, type Router } from "../router.ts";
import type { Run } from "../actions/state.ts";
import { artifactView, runView, workflowId } from "../views/runs.ts";

const dispatchRequest = z.object({
  ref: z.string(),
  inputs: z.record(z.string(), z.string()).default({}),
  return_run_details: z.boolean().default(false),
});

export function actionRoutes(router: Router): void {
  router.repo("POST /actions/workflows/{workflow}/dispatches", writes("actions"), (call) => {
    const request = call.body(dispatchRequest);
    const { id, url, html_url } = runView(call, dispatchWorkflow(call, call.param("workflow"), request));
    return request.return_run_details ? { workflow_run_id: id, run_url: url, html_url } : noContent();
  });

  router.repo("GET /actions/runs", reads("actions"), (call) => listRuns(call, call.repo.runs));
  router.repo("GET /actions/workflows/{workflow}/runs", reads("actions"), (call) => {
    const workflow = call.param("workflow");
    return listRuns(
      call,
      call.repo.runs.filter(
        ({ path }) => path.endsWith(`/${workflow}`) || workflowId(path) === Number(workflow),
      ),
    );
  });
  router.repo("GET /actions/runs/{id}", reads("actions"), (call) => runView(call, subject(call)));

  router.repo("POST /actions/runs/{id}/cancel", writes("actions"), (call) => {
    const run = subject(call);
    if (run.status === "completed")
      throw new ApiError(409, "Cannot cancel a workflow run that is completed.");
    run.cancel.abort();
    return Response.json({}, { status: 202 });
  });

  router.repo("POST /actions/runs/{id}/rerun", writes("actions"), (call) => {
    rerun(call, subject(call));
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
    return new Response(null, {
      status: 302,
      headers: { location: downloadUrl(world, artifact.zip, "application/zip") },
    });
  });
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
    .reverse();
  return {
    total_count: matching.length,
    workflow_runs: call.page(matching).map((run) => runView(call, run)),
  };
}
