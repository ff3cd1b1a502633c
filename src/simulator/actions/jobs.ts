import { createCheck, updateCheck } from "../checks.ts";
import { jobPage } from "../views/runs.ts";
import type { Site } from "../world.ts";
import type { ConcurrencyGroups } from "./concurrency.ts";
import { holds, interpolate, interpolateAll, type Contexts, type Progress } from "./expressions.ts";
import type { Plan, PlannedJob } from "./plan.ts";
import type { Executor } from "./pool.ts";
import { runContexts } from "./runs.ts";
import type { Job, JobResult, Run } from "./state.ts";
import type { WorkflowFile } from "./workflow-file.ts";

/** One job, as a runner gets it. */
export interface JobOrder {
  site: Site;
  run: Run;
  workflow: WorkflowFile;
  planned: PlannedJob;
  job: Job;
  contexts: ReturnType<typeof runContexts>;
  secrets: Record<string, string>;
  signal: AbortSignal;
}

type Runner = (order: JobOrder) => Promise<JobResult>;

/** One workflow of a run: the run's own, or one that a job calls. */
interface Scope extends Pick<JobOrder, "site" | "run" | "contexts" | "secrets" | "signal"> {
  runner: Runner;
  groups: ConcurrencyGroups;
  plan: Plan;
  prefix: { key: string; name: string };
  /** Jobs that need not run again. */
  kept: Job[];
}

/** `fresh` is false for a result that stands from an earlier attempt. */
type Outcome = JobResult & { fresh: boolean };

const CANCELLED: Outcome = { result: "cancelled", outputs: {}, fresh: true };

/** Runs the jobs of a run as `needs` and `if` say, each with its check run. */
export function jobScheduler(runner: Runner): Executor {
  return async (site, run, means) => {
    const outcomes = await runJobs({
      ...means,
      site,
      run,
      runner,
      contexts: runContexts(site, run),
      secrets: run.restricted ? {} : site.repo.secrets,
      signal: run.cancel.signal,
      prefix: { key: "", name: "" },
      kept: run.kept,
    });
    return overall(Object.values(outcomes));
  };
}

function overall(jobs: JobResult[]): JobResult["result"] {
  const worstFirst = ["failure", "cancelled", "success"] as const;
  return worstFirst.find((worst) => jobs.some(({ result }) => result === worst)) ?? "skipped";
}

async function runJobs(scope: Scope): Promise<Record<string, Outcome>> {
  const started = new Map<string, Promise<[string, Outcome]>>();
  const outcomes = async (ids: string[]): Promise<Record<string, Outcome>> =>
    Object.fromEntries(await Promise.all(ids.flatMap((id) => started.get(id) ?? [])));
  for (const planned of scope.plan.jobs) {
    started.set(
      planned.id,
      outcomes(planned.definition.needs).then(async (needs) => [
        planned.id,
        await runJob(scope, planned, needs),
      ]),
    );
  }
  return outcomes([...started.keys()]);
}

async function runJob(outer: Scope, planned: PlannedJob, needs: Record<string, Outcome>): Promise<Outcome> {
  const { definition, called } = planned;
  const kept = Object.values(needs).some(({ fresh }) => fresh) ? [] : outer.kept;
  const key = outer.prefix.key + planned.id;
  const earlier = kept.find((job) => job.key === key)?.result;
  if (earlier) return { ...earlier, fresh: false };

  if (definition.needs.length > 0) await gapBeforeJob(outer);
  const contexts = { ...outer.contexts, needs };
  const name = outer.prefix.name + interpolate(definition.name ?? planned.id, contexts);
  const record = (work: (job: Job) => JobResult | Promise<JobResult>): Promise<Outcome> =>
    recordJob(outer, { key, name }, work);
  if (!holds(definition.if, contexts, progressOf(outer.signal, Object.values(needs))))
    return record(() => ({ result: outer.signal.aborted ? "cancelled" : "skipped", outputs: {} }));

  // A job whose `if` lets it start after a cancellation runs to its end.
  const survives = holds(definition.if, contexts, "cancelled") && !called;
  const scope = { ...outer, contexts, kept, signal: survives ? new AbortController().signal : outer.signal };
  const outcome = await inGroup(scope, definition.concurrency, (inner) =>
    called
      ? callWorkflow({ ...inner, prefix: { key: `${key}/`, name: `${name} / ` } }, { definition, called })
      : record((job) => inner.runner({ ...inner, workflow: inner.plan.file, planned, job })),
  );
  return outcome ?? record(() => CANCELLED);
}

/** Between a job and one that needs it, every check of the run is complete, though the run is not. */
function gapBeforeJob({ site, signal }: Scope): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) resolve();
    signal.addEventListener("abort", () => resolve());
    site.world.later(resolve);
  });
}

function progressOf(signal: AbortSignal, needs: JobResult[]): Progress {
  if (signal.aborted) return "cancelled";
  if (needs.some(({ result }) => result === "failure")) return "failure";
  return needs.every(({ result }) => result === "success") ? "success" : "skipped";
}

function inGroup(
  scope: Scope,
  setting: WorkflowFile["concurrency"],
  work: (scope: Scope) => Promise<Outcome>,
): Promise<Outcome | undefined> {
  const cancel = new AbortController();
  if (scope.signal.aborted) cancel.abort();
  scope.signal.addEventListener("abort", () => cancel.abort());
  return scope.groups.inTurn({ ...scope, setting, cancel }, () => work({ ...scope, signal: cancel.signal }));
}

async function callWorkflow(
  caller: Scope,
  { definition, called }: Pick<PlannedJob, "definition"> & { called: NonNullable<PlannedJob["called"]> },
): Promise<Outcome> {
  const { signature, file } = called;
  const inputs = Object.entries(signature.inputs).map(([name, input]): [string, unknown] => [
    name,
    typed(input.type, interpolate(definition.with[name] ?? input.default ?? "", caller.contexts)),
  ]);
  const contexts = { ...caller.contexts, inputs: Object.fromEntries(inputs) };
  const secrets =
    definition.secrets === "inherit"
      ? caller.secrets
      : interpolateAll(definition.secrets, { ...caller.contexts, secrets: caller.secrets });

  const outcome = await inGroup(
    { ...caller, plan: called, contexts, secrets },
    file.concurrency,
    async (scope) => {
      const jobs = await runJobs(scope);
      const ended: Contexts = { ...contexts, jobs };
      const outputs = Object.entries(signature.outputs).map(([name, { value }]): [string, string] => [
        name,
        interpolate(value, ended),
      ]);
      return {
        result: overall(Object.values(jobs)),
        outputs: Object.fromEntries(outputs),
        fresh: Object.values(jobs).some(({ fresh }) => fresh),
      };
    },
  );
  return outcome ?? CANCELLED;
}

function typed(type: string, text: string): string | number | boolean {
  if (type === "boolean") return text === "true";
  return type === "number" ? Number(text) : text;
}

/** A job has no check run until it starts. */
export function startJob(site: Site, run: Run, { key, name }: { key: string; name: string }): Job {
  const fields = { app: site.world.actions, sha: run.sha, suiteId: run.id, name };
  const check = createCheck(site, fields, { status: "in_progress" });
  const job: Job = { key, check, attempt: run.attempt, steps: [], log: [] };
  run.jobs.push(job);
  updateCheck(site, check, { detailsUrl: jobPage(site, run, job) });
  return job;
}

async function recordJob(
  { site, run }: Scope,
  { key, name }: { key: string; name: string },
  work: (job: Job) => JobResult | Promise<JobResult>,
): Promise<Outcome> {
  const job = startJob(site, run, { key, name });
  try {
    job.result = await work(job);
  } catch (error) {
    run.log.push(String(error));
    job.result = { result: "failure", outputs: {} };
  }
  updateCheck(site, job.check, { conclusion: job.result.result });
  return { ...job.result, fresh: true };
}
