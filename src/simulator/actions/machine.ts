import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createCheck, updateCheck } from "../checks.ts";
import type { Permissions } from "../state.ts";
import type { Conclusion, Run } from "./state.ts";
import type { Site } from "../world.ts";
import { runtimeToken } from "./artifact-service.ts";
import { holds, interpolateAll, type Contexts, type Progress } from "./expressions.ts";
import type { Executor } from "./pool.ts";
import { runContexts } from "./runs.ts";
import { runStep, type StepPlace } from "./steps.ts";
import { readWorkflowFile, type WorkflowFile, type WorkflowJob } from "./workflow-file.ts";

export interface MachineOptions {
  /** Where jobs get their folders. */
  directory: string;
  /** All that jobs inherit from this machine. */
  env: Record<string, string>;
  /** Inputs for the WorkTrain Action, over those in the workflow. */
  actionInputs?: Record<string, string>;
  onLine?: ((line: string, run: Run) => void) | undefined;
}

interface JobOrder {
  site: Site;
  run: Run;
  workflow: WorkflowFile;
  job: WorkflowJob;
}

/** A self-hosted runner on this machine: it runs a workflow's steps as child processes. */
export function machineExecutor(options: MachineOptions): Executor {
  return async (site, run) => {
    const workflow = readWorkflowFile(run.path, run.source);
    const conclusions: Conclusion[] = [];
    for (const [id, job] of Object.entries(workflow.jobs)) {
      if (!holds(job.if, runContexts(site, run), "success")) continue;
      const check = createCheck(
        site,
        { app: site.world.actions, sha: run.sha, name: job.name ?? id },
        { status: "in_progress" },
      );
      const conclusion = await runJob({ site, run, workflow, job }, options);
      updateCheck(site, check, { conclusion });
      conclusions.push(conclusion);
    }
    return (
      (["cancelled", "failure", "success"] as const).find((worst) => conclusions.includes(worst)) ?? "skipped"
    );
  };
}

async function runJob(order: JobOrder, options: MachineOptions): Promise<Conclusion> {
  const { site, run, workflow, job } = order;
  const { world, repo } = site;
  const permissions = tokenPermissions(job.permissions ?? workflow.permissions);
  const token = world.issueToken({
    kind: "workflow",
    user: world.actions.user,
    app: world.actions,
    permissions,
    repositories: [repo.id],
  });
  const runtime = runtimeToken(world, run);
  await mkdir(options.directory, { recursive: true });
  const directory = await mkdtemp(join(options.directory, `run-${run.id}-`));
  try {
    const base = runContexts(site, run);
    const contexts = {
      ...base,
      github: { ...base.github, token },
      secrets: { ...repo.secrets, GITHUB_TOKEN: token },
    };
    const secrets = Object.values(contexts.secrets).filter(Boolean);
    return await runSteps(order, contexts, {
      env: { ...options.env, ...(await jobEnvironment(directory, base.github)) },
      actionEnv: { ACTIONS_RUNTIME_TOKEN: runtime.token, ACTIONS_RESULTS_URL: `${world.origin}/` },
      actionInputs: options.actionInputs ?? {},
      log(text): void {
        const line = secrets.reduce((masked, secret) => masked.replaceAll(secret, "***"), text);
        run.log.push(line);
        options.onLine?.(line, run);
      },
    });
  } finally {
    world.tokens.delete(token);
    runtime.revoke();
    await rm(directory, { recursive: true, force: true }).catch((error: unknown) =>
      run.log.push(String(error)),
    );
  }
}

async function runSteps(
  { run, workflow, job }: JobOrder,
  contexts: Contexts,
  place: StepPlace,
): Promise<Conclusion> {
  const signal = AbortSignal.any([run.cancel.signal, AbortSignal.timeout(job["timeout-minutes"] * 60_000)]);
  const env = interpolateAll({ ...workflow.env, ...job.env }, contexts);
  const steps: Record<string, { outputs: Record<string, string> }> = {};
  let failed = false;
  const progress = (): Progress => (signal.aborted ? "cancelled" : failed ? "failure" : "success");
  for (const step of job.steps) {
    const stepContexts = { ...contexts, env, steps, runner: { os: "Linux", temp: place.env.RUNNER_TEMP } };
    if (!holds(step.if, stepContexts, progress())) continue;
    const stepEnv = { ...place.env, ...env, ...interpolateAll(step.env, stepContexts) };
    const result = await runStep(
      step,
      stepContexts,
      { ...place, env: stepEnv },
      signal.aborted ? undefined : signal,
    );
    failed ||= !result.ok;
    if (step.id) steps[step.id] = result;
  }
  return progress();
}

const SCOPES = ["actions", "checks", "contents", "issues", "pull_requests", "statuses"];

function tokenPermissions(declared: WorkflowJob["permissions"] = { contents: "read" }): Permissions {
  const entries =
    typeof declared === "string"
      ? SCOPES.map((scope) => [scope, declared === "read-all" ? "read" : "write"])
      : Object.entries(declared).flatMap(([scope, level]) =>
          level === "none" ? [] : [[scope.replace("-", "_"), level]],
        );
  return { ...(Object.fromEntries(entries) as Permissions), metadata: "read" };
}

async function jobEnvironment(
  directory: string,
  github: Record<string, unknown>,
): Promise<Record<string, string>> {
  const folders = {
    HOME: join(directory, "home"),
    RUNNER_TEMP: join(directory, "work", "_temp"),
    GITHUB_WORKSPACE: join(directory, "work", "repo"),
  };
  await Promise.all(Object.values(folders).map((folder) => mkdir(folder, { recursive: true })));
  const eventPath = join(folders.RUNNER_TEMP, "event.json");
  const { event, ...fields } = github;
  await writeFile(eventPath, JSON.stringify(event));
  return {
    ...folders,
    ...Object.fromEntries(
      Object.entries(fields).map(([name, value]) => [`GITHUB_${name.toUpperCase()}`, String(value)]),
    ),
    ...{
      CI: "true",
      GITHUB_ACTIONS: "true",
      GITHUB_EVENT_PATH: eventPath,
      RUNNER_ENVIRONMENT: "self-hosted",
    },
  };
}
