// Flattens workflows into plain lists of steps: one for each Linux job that a pull request would start.
import { baseName, pathIn, type RepositoryTree } from "../folder.ts";
import {
  holds,
  interpolate,
  interpolateAll,
  resolve,
  UNKNOWN,
  WORKSPACE,
  type Contexts,
} from "./expressions.ts";
import type { LeftOut, Reason } from "./left-out.ts";
import { combinations, wordsOf } from "./matrix.ts";
import { readServices, type Services } from "./services.ts";
import { variablesLeftBy, type Variables } from "./variables.ts";
import { eventFor, parseAction, parseWorkflow, triggersOf } from "./workflow-file.ts";
import type { JobFile, StepFile, WorkflowFile } from "./workflow-file.ts";

/** With its expressions filled in. */
export interface CiStep {
  name: string;
  uses: string | undefined;
  with: Variables;
  run: string;
  shell: string;
  folder: string;
  /** Besides the job's. */
  env: Variables;
  mayFail: boolean;
}

/** One combination of one job's matrix. */
export interface CiJob {
  where: string;
  matrix: string[];
  env: Variables;
  container: string | undefined;
  services: Services;
  steps: CiStep[];
}

interface Scope {
  tree: RepositoryTree;
  contexts: Contexts;
  /** How many local workflows and actions have called one another to get here. */
  depth: number;
  leftOut: LeftOut[];
}

const MAX_DEPTH = 4;

export function ciJobs(tree: RepositoryTree): { jobs: CiJob[]; leftOut: LeftOut[] } {
  const leftOut: LeftOut[] = [];
  const paths = tree.paths.filter((path) => /^\.github\/workflows\/(?!worktrain)[^/]+\.ya?ml$/.test(path));
  const jobs = paths.flatMap((path) => {
    const workflow = readWorkflow(path, { tree, leftOut });
    const event = workflow && eventFor(workflow);
    if (!event) return [];
    const contexts = { event, matrix: {}, inputs: {}, env: {} };
    return jobsOf(workflow, baseName(path), { tree, contexts, depth: 0, leftOut });
  });
  return { jobs, leftOut };
}

function readWorkflow(
  path: string,
  { tree, leftOut }: Pick<Scope, "tree" | "leftOut">,
): WorkflowFile | undefined {
  const parsed = parseWorkflow(baseName(path), tree.read(path) ?? "");
  if (parsed.ok) return parsed.value;
  leftOut.push({ where: baseName(path), what: parsed.problems[0] ?? "", reason: "unreadable" });
  return undefined;
}

function jobsOf(workflow: WorkflowFile, caller: string, scope: Scope): CiJob[] {
  return Object.entries(workflow.jobs).flatMap(([id, job]) => {
    if (holds(job.if ?? "true", scope.contexts) === false) return [];
    const where = `${caller}, ${id}`;
    const outcomes = combinations(resolve(job.strategy.matrix, scope.contexts)).map((matrix) => {
      const inner = { ...scope, contexts: { ...scope.contexts, matrix } };
      return job.uses
        ? calledJobs(job, where, inner)
        : (refusal(job, inner.contexts) ?? [jobOf(workflow, job, where, inner)]);
    });
    const [first] = outcomes;
    if (typeof first === "string" && outcomes.every((outcome) => typeof outcome === "string"))
      scope.leftOut.push({ where, what: "", reason: first });
    return outcomes.flatMap((outcome) => (typeof outcome === "string" ? [] : outcome));
  });
}

function refusal(job: JobFile, contexts: Contexts): Reason | undefined {
  const labels = wordsOf(resolve(job["runs-on"], contexts)).join(" ");
  if (/windows|macos|osx|\barm|aarch64/i.test(labels)) return "not linux";
  if (job.environment !== undefined) return "publishes";
  return holds(job["continue-on-error"] ?? "false", contexts) ? "may fail" : undefined;
}

function calledJobs(job: JobFile, where: string, scope: Scope): CiJob[] | Reason {
  if (!job.uses?.startsWith("./")) return "remote workflow";
  const workflow = scope.depth < MAX_DEPTH ? readWorkflow(pathIn("", job.uses), scope) : undefined;
  if (!workflow) return [];
  const given = { ...defaultsOf(triggersOf(workflow).workflow_call?.inputs ?? {}), ...job.with };
  const inputs = Object.fromEntries(
    Object.entries(given).map(([name, value]) => [name, resolve(value, scope.contexts)]),
  );
  const contexts = { ...scope.contexts, inputs, matrix: {} };
  return jobsOf(workflow, where, { ...scope, contexts, depth: scope.depth + 1 }).map((called) => ({
    ...called,
    matrix: [...wordsOf(scope.contexts.matrix), ...called.matrix],
  }));
}

function defaultsOf(inputs: Record<string, { default?: unknown }>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(inputs).map(([name, input]) => [name, input.default ?? ""]));
}

function jobOf(workflow: WorkflowFile, job: JobFile, where: string, scope: Scope): CiJob {
  const shared = interpolateAll(workflow.env, scope.contexts);
  const outer = { ...scope.contexts, env: shared };
  const env = { ...shared, ...interpolateAll(job.env, outer) };
  const services = readServices(job.services, { ...outer, env }, job.container !== undefined);
  const contexts = { ...outer, env, services: services.context };
  const defaults = { ...workflow.defaults?.run, ...job.defaults?.run };
  const steps = job.steps.map((step) => (step.run === undefined ? step : { ...defaults, ...step }));
  return {
    where,
    matrix: wordsOf(contexts.matrix),
    env: services.onLoopback(env),
    container: job.container && interpolate(job.container, contexts),
    services,
    steps: stepsOf(steps, { ...scope, contexts }, {}).map((step) => ({
      ...step,
      env: services.onLoopback(step.env),
    })),
  };
}

/** `left` gains the variables that each step leaves for the later ones. */
function stepsOf(steps: StepFile[], scope: Scope, left: Variables): CiStep[] {
  const having = (env: Variables): Contexts =>
    Object.keys(env).length > 0
      ? { ...scope.contexts, env: { ...scope.contexts.env, ...env } }
      : scope.contexts;
  return steps.flatMap((step) => {
    const env = { ...left, ...interpolateAll(step.env, having(left)) };
    const contexts = having(env);
    if (holds(step.if ?? "true", contexts) === false) return [];
    const text = (template = ""): string => interpolate(template, contexts);
    const own: CiStep = {
      name: text(step.name).replaceAll(UNKNOWN, "…"),
      uses: step.uses,
      with: interpolateAll(step.with, contexts),
      run: text(step.run),
      shell: text(step.shell),
      folder: text(step["working-directory"]),
      env,
      mayFail: holds(step["continue-on-error"] ?? "false", contexts) === true,
    };
    Object.assign(left, variablesLeftBy(own.run, contexts.env));
    return compositeSteps(own, { ...scope, contexts }, left) ?? [own];
  });
}

/** The steps of an action in this repository. */
function compositeSteps(caller: CiStep, scope: Scope, left: Variables): CiStep[] | undefined {
  const folder = caller.uses;
  if (!folder?.startsWith("./") || scope.depth >= MAX_DEPTH) return undefined;
  const text =
    scope.tree.read(pathIn(folder, "action.yml")) ?? scope.tree.read(pathIn(folder, "action.yaml"));
  const located = text?.replace(/\$\{\{\s*github\.action_path\s*\}\}/g, pathIn(WORKSPACE, folder));
  const action = parseAction(folder, located ?? "");
  if (!action.ok || !action.value.runs.steps) return undefined;
  const defaults = Object.entries(defaultsOf(action.value.inputs)).map(
    ([name, value]) => [name, interpolate(String(value), scope.contexts)] as const,
  );
  const contexts = { ...scope.contexts, inputs: { ...Object.fromEntries(defaults), ...caller.with } };
  return stepsOf(action.value.runs.steps, { ...scope, contexts, depth: scope.depth + 1 }, left).map(
    (step) => ({
      ...step,
      env: { ...caller.env, ...step.env },
      mayFail: step.mayFail || caller.mayFail,
    }),
  );
}
