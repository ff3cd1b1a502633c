import { ApiError, found, invalid } from "../errors.ts";
import type { Run } from "./state.ts";
import { runView } from "../views/runs.ts";
import { payloadOf } from "../webhooks.ts";
import { announce, fullName, type Act, type Site } from "../world.ts";
import { interpolate, type Contexts } from "./expressions.ts";
import { readWorkflowFile, type WorkflowFile } from "./workflow-file.ts";

const MAX_INPUTS = 25;
const MAX_INPUT_CHARACTERS = 65_535;

export function dispatchWorkflow(
  act: Act,
  file: string,
  request: { ref: string; inputs: Record<string, string> },
): Run {
  const { world, repo, actor } = act;
  const path = `.github/workflows/${file}`;
  found(repo.git.resolve(`refs/heads/${repo.defaultBranch}:${path}`));
  const branch = request.ref.replace(/^refs\/heads\//, "");
  const sha = repo.announced.get(branch) ?? invalid(`No ref found for: ${request.ref}`);
  const source =
    repo.git.blob(`${sha}:${path}`)?.toString() ??
    invalid("Workflow does not have 'workflow_dispatch' trigger");
  const workflow = validWorkflow(path, source);
  const inputs = checkedInputs(workflow, request.inputs);

  const fields = { inputs, ref: `refs/heads/${branch}`, workflow: path };
  const payload = payloadOf(world, { name: "workflow_dispatch", repository: repo, actor, fields });
  const name = workflow.name ?? path;
  const run: Run = {
    ...{
      id: world.nextId(),
      attempt: 1,
      path,
      source,
      name,
      title: name,
      event: "workflow_dispatch",
      payload,
      inputs,
    },
    ...{ actor: actor.user, branch, sha, status: "queued", conclusion: null, artifacts: [], log: [] },
    ...{ cancel: new AbortController(), createdAt: world.time(), updatedAt: world.time() },
  };
  run.title = interpolate(workflow["run-name"] ?? name, runContexts(act, run));
  repo.runs.push(run);
  announceRun(act, run, "requested");
  world.emit("run", repo, run);
  return run;
}

function validWorkflow(path: string, source: string): WorkflowFile {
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

export function rerun(site: Site, run: Run): void {
  if (run.status !== "completed") throw new ApiError(403, "This workflow is already running");
  Object.assign(run, {
    attempt: run.attempt + 1,
    status: "queued",
    conclusion: null,
    cancel: new AbortController(),
  });
  site.world.emit("run", site.repo, run);
}

export function announceRun(site: Site, run: Run, action: "requested" | "in_progress" | "completed"): void {
  run.updatedAt = site.world.time();
  const actor = { kind: "workflow", user: run.actor } as const;
  announce({ ...site, actor }, "workflow_run", { action, workflow: null, workflow_run: runView(site, run) });
}

export function runContexts({ world, repo }: Site, run: Run): Contexts & { github: Record<string, unknown> } {
  const github = {
    ...{ actor: run.actor.login, event: run.payload, event_name: run.event, workflow: run.name },
    ...{ repository: fullName(repo), repository_id: repo.id, repository_owner: repo.owner.login },
    ...{
      ref: `refs/heads/${run.branch}`,
      ref_name: run.branch,
      sha: run.sha,
      run_id: run.id,
      run_attempt: run.attempt,
    },
    // @actions/artifact takes any other host for GitHub Enterprise Server, and refuses it.
    ...{
      server_url: world.origin.replace("127.0.0.1", "github.localhost"),
      api_url: world.origin,
      graphql_url: `${world.origin}/graphql`,
    },
  };
  return { github, inputs: run.inputs, vars: repo.variables };
}
