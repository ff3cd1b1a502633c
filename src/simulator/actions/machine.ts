import { mkdir, mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { packageFile } from "../../system/package-files.ts";
import { removeFolder } from "../../system/remove-folder.ts";
import { runtimeToken } from "./artifact-service.ts";
import { holds, interpolate, interpolateAll, type Contexts, type Progress } from "./expressions.ts";
import { jobScheduler, type JobOrder } from "./jobs.ts";
import { readOnly } from "./permissions.ts";
import type { Executor } from "./pool.ts";
import type { JobResult, Run } from "./state.ts";
import { runStep, type StepPlace } from "./steps.ts";

export interface MachineOptions {
  /** Where jobs get their folders. */
  directory: string;
  /** All that jobs inherit from this machine. */
  env: Record<string, string>;
  /** Inputs for the WorkTrain Action, over those in the workflow. */
  actionInputs?: Record<string, string>;
  /** Another copy of WorkTrain to take the Action from, and the Node that runs it. */
  action?: StepPlace["action"] | undefined;
  onLine?: ((line: string, run: Run) => void) | undefined;
}

/** A self-hosted runner on this machine: it runs a workflow's steps as child processes. */
export function machineExecutor(options: MachineOptions): Executor {
  return jobScheduler((order) => runJob(order, options));
}

async function runJob(order: JobOrder, options: MachineOptions): Promise<JobResult> {
  const { site, run, planned, job } = order;
  const { world, repo } = site;
  const token = world.issueToken({
    kind: "workflow",
    user: world.actions.user,
    app: world.actions,
    permissions: {
      ...(run.restricted ? readOnly(planned.permissions) : planned.permissions),
      metadata: "read",
    },
    repositories: [repo.id],
  });
  const runtime = runtimeToken(world, run);
  const github = { ...order.contexts.github, job: planned.id };
  const secrets = { ...order.secrets, GITHUB_TOKEN: token };
  const mask = (text: string): string =>
    Object.values(secrets).reduce(
      (masked, secret) => (secret ? masked.replaceAll(secret, "***") : masked),
      text,
    );
  const note = (text: string): void => {
    job.log.push(`${new Date(world.now()).toISOString().replace("Z", "0000Z")} ${mask(text)}`);
  };

  await mkdir(options.directory, { recursive: true });
  const directory = await mkdtemp(join(options.directory, `run-${run.id}-`));
  try {
    const contexts = { ...order.contexts, github: { ...github, token }, secrets };
    return await runSteps(order, contexts, {
      env: { ...options.env, ...(await jobEnvironment(directory, github)) },
      actionEnv: { ACTIONS_RUNTIME_TOKEN: runtime.token, ACTIONS_RESULTS_URL: `${world.origin}/` },
      actionInputs: options.actionInputs ?? {},
      action: options.action ?? { directory: packageFile(), node: process.execPath },
      note,
      log(text): void {
        note(text.replace(/^::(error|warning|notice|group|endgroup)\b.*?::/, "##[$1]"));
        run.log.push(mask(text));
        options.onLine?.(mask(text), run);
      },
    });
  } finally {
    world.tokens.delete(token);
    runtime.revoke();
    if (!(await removeFolder(directory))) run.log.push(`Could not remove ${directory}.`);
  }
}

async function runSteps(order: JobOrder, given: Contexts, place: StepPlace): Promise<JobResult> {
  const { definition } = order.planned;
  const minutes = Number(interpolate(definition["timeout-minutes"], given));
  const signal = AbortSignal.any([order.signal, AbortSignal.timeout(Math.ceil(minutes * 60_000))]);
  const env = interpolateAll({ ...order.workflow.env, ...definition.env }, given);
  const steps: Record<string, { outputs: Record<string, string>; outcome: Progress }> = {};
  const contexts = { ...given, env, steps, runner: { os: "Linux", temp: place.env.RUNNER_TEMP } };
  let failed = false;
  const progress = (): JobResult["result"] => (signal.aborted ? "cancelled" : failed ? "failure" : "success");

  for (const step of definition.steps) {
    const name = step.name ?? `Run ${step.uses ?? step.run?.split("\n")[0] ?? ""}`;
    if (!holds(step.if, contexts, progress())) {
      order.job.steps.push({ name, conclusion: "skipped" });
      continue;
    }
    place.note(`##[group]${name}`);
    place.note("##[endgroup]");
    const stepPlace = { ...place, env: { ...place.env, ...env, ...interpolateAll(step.env, contexts) } };
    const { ok, outputs } = await runStep(step, contexts, stepPlace, signal.aborted ? undefined : signal);
    const outcome = ok ? "success" : signal.aborted ? "cancelled" : "failure";
    failed ||= !ok;
    order.job.steps.push({ name, conclusion: outcome });
    if (step.id) steps[step.id] = { outputs, outcome };
  }
  return { result: progress(), outputs: interpolateAll(definition.outputs, contexts) };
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
  const files = {
    GITHUB_EVENT_PATH: join(folders.RUNNER_TEMP, "event.json"),
    GITHUB_STEP_SUMMARY: join(folders.RUNNER_TEMP, "summary.md"),
  };
  const { event, ...fields } = github;
  await writeFile(files.GITHUB_EVENT_PATH, JSON.stringify(event));
  await writeFile(files.GITHUB_STEP_SUMMARY, "");
  return {
    ...folders,
    ...files,
    ...Object.fromEntries(
      Object.entries(fields).map(([name, value]) => [`GITHUB_${name.toUpperCase()}`, String(value)]),
    ),
    CI: "true",
    GITHUB_ACTIONS: "true",
    RUNNER_ENVIRONMENT: "self-hosted",
  };
}
