import { updateCheck } from "../checks.ts";
import { ApiError, found, invalid } from "../errors.ts";
import type { Cause, Conclusion, Job, Run } from "./state.ts";
import { runView } from "../views/runs.ts";
import { payloadOf } from "../webhooks.ts";
import { announce, fullName, type Act, type Site } from "../world.ts";
import { interpolate, type Contexts } from "./expressions.ts";
import {
  readWorkflowFile,
  validWorkflowFile,
  WORKFLOWS_FOLDER,
  type WorkflowFile,
  type WorkflowSource,
} from "./workflow-file.ts";

const MAX_INPUTS = 25;
const MAX_INPUT_CHARACTERS = 65_535;

export function dispatchWorkflow(
  act: Act,
  file: string,
  request: { ref: string; inputs: Record<string, string> },
): Run {
  const { world, repo, actor } = act;
  const path = `${WORKFLOWS_FOLDER}/${file}`;
  found(repo.git.resolve(`refs/heads/${repo.defaultBranch}:${path}`));
  const branch = request.ref.replace(/^refs\/heads\//, "");
  const sha = repo.announced.get(branch) ?? invalid(`No ref found for: ${request.ref}`);
  const source =
    repo.git.blob(`${sha}:${path}`)?.toString() ??
    invalid("Workflow does not have 'workflow_dispatch' trigger");
  const inputs = checkedInputs(dispatchable(path, source), request.inputs);
  const ref = `refs/heads/${branch}`;
  const event = "workflow_dispatch";
  const payload = payloadOf(world, {
    name: event,
    repository: repo,
    actor,
    fields: { inputs, ref, workflow: path },
  });
  const cause = { event, payload, actor: actor.user, branch, sha, checkout: { ref, sha }, restricted: false };
  return createRun(act, { path, source }, cause, inputs);
}

export function createRun(site: Site, file: WorkflowSource, cause: Cause, inputs: Run["inputs"] = {}): Run {
  const { world, repo } = site;
  const workflow = validWorkflowFile(file.path, file.source);
  const name = workflow?.name ?? file.path;
  const run: Run = {
    ...file,
    ...cause,
    id: world.nextId(),
    attempt: 1,
    name,
    title: name,
    inputs,
    status: "queued",
    conclusion: null,
    jobs: [],
    kept: [],
    artifacts: [],
    log: [],
    cancel: new AbortController(),
    createdAt: world.time(),
    updatedAt: world.time(),
  };
  run.title = interpolate(workflow?.["run-name"] ?? name, runContexts(site, run));
  repo.runs.push(run);
  announceRun(site, run, "requested");
  world.emit("run", repo, run);
  return run;
}

function dispatchable(path: string, source: string): WorkflowFile {
  try {
    return readWorkflowFile(path, source);
  } catch (error) {
    return invalid(`Invalid Argument - failed to parse workflow: ${String(error)}`);
  }
}

function checkedInputs(workflow: WorkflowFile, given: Record<string, string>): Record<string, string> {
  const declared =
    workflow.on.workflow_dispatch?.inputs ?? invalid("Workflow does not have 'workflow_dispatch' trigger");
  const unexpected = Object.keys(given).filter((name) => !(name in declared));
  if (unexpected.length > 0) invalid(`Unexpected inputs provided: ${JSON.stringify(unexpected)}`);
  if (Object.keys(given).length > MAX_INPUTS || JSON.stringify(given).length > MAX_INPUT_CHARACTERS)
    invalid("inputs are too large");
  const entries = Object.entries(declared).map(([name, input]): [string, string] => [
    name,
    given[name] ?? input.default ?? (input.required ? invalid(`Required input '${name}' not provided`) : ""),
  ]);
  return Object.fromEntries(entries);
}

/** The newest attempt at each job. */
export function latestJobs(run: Run): Job[] {
  return [...new Map(run.jobs.map((job) => [job.key, job])).values()];
}

/** Starts another attempt, of the jobs that `again` picks and of those that need them. */
export function rerun(site: Site, run: Run, again: (job: Job) => boolean): void {
  if (run.status !== "completed") throw new ApiError(403, "This workflow is already running");
  run.attempt += 1;
  run.status = "queued";
  run.conclusion = null;
  run.kept = latestJobs(run).filter((job) => !again(job));
  run.cancel = new AbortController();
  site.world.emit("run", site.repo, run);
}

/** Jobs that are still going are cancelled. */
export function endRun(site: Site, run: Run, conclusion: Conclusion): void {
  for (const { check } of run.jobs)
    if (check.status !== "completed") updateCheck(site, check, { conclusion: "cancelled" });
  run.status = "completed";
  run.conclusion = conclusion;
  announceRun(site, run, "completed");
}

export function announceRun(site: Site, run: Run, action: "requested" | "in_progress" | "completed"): void {
  run.updatedAt = site.world.time();
  const actor = { kind: "workflow", user: run.actor } as const;
  announce({ ...site, actor }, "workflow_run", { action, workflow: null, workflow_run: runView(site, run) });
}

export function runContexts({ world, repo }: Site, run: Run): Contexts & { github: Record<string, unknown> } {
  const github = {
    actor: run.actor.login,
    event: run.payload,
    event_name: run.event,
    workflow: run.name,
    repository: fullName(repo),
    repository_id: repo.id,
    repository_owner: repo.owner.login,
    ref: run.checkout.ref,
    ref_name: run.checkout.ref.replace(/^refs\/\w+\//, ""),
    head_ref: run.event === "pull_request" ? run.branch : "",
    sha: run.checkout.sha,
    run_id: run.id,
    run_attempt: run.attempt,
    // @actions/artifact takes any other host for GitHub Enterprise Server, and refuses it.
    server_url: world.origin.replace("127.0.0.1", "github.localhost"),
    api_url: world.origin,
    graphql_url: `${world.origin}/graphql`,
  };
  return { github, inputs: run.inputs, vars: repo.variables };
}
