// What a commit's CI amounts to. GitHub reports it in three lists, none of which is enough alone.

/** `cancelled` covers whatever ended without a result: cancelled, not approved to run, or unable to start. */
export type CheckResult = "passed" | "skipped" | "pending" | "failed" | "cancelled";

/** A check run or a commit status. */
export interface Check {
  name: string;
  state: CheckResult;
  /** For one that was skipped, this is when that was decided. */
  startedAt?: number | undefined;
  /** For a job of GitHub Actions. */
  job?: { id: number; runId: number } | undefined;
  /** What a check from elsewhere says of itself. */
  summary?: string | undefined;
}

export interface WorkflowRun {
  id: number;
  name: string;
  /** The workflow's file. */
  path: string;
  event: string;
  state: CheckResult;
}

export function resultOf(finished: boolean, conclusion: string | null): CheckResult {
  if (!finished) return "pending";
  if (conclusion === "success") return "passed";
  if (conclusion === "neutral" || conclusion === "skipped") return "skipped";
  return ["cancelled", "stale", "action_required", "startup_failure"].includes(conclusion ?? "")
    ? "cancelled"
    : "failed";
}

/** Of several runs of one workflow for one event, only the newest counts. One that was skipped whole replaces nothing. */
export function newestRuns<Run extends WorkflowRun>(runs: readonly Run[]): Run[] {
  const ran = ({ state }: WorkflowRun): number => (state === "skipped" ? 0 : 1);
  const lastWins = runs.toSorted((a, b) => ran(a) - ran(b) || a.id - b.id);
  return [...new Map(lastWins.map((run) => [`${run.event} ${run.path}`, run])).values()];
}

/** Runs for any other event, such as a schedule or a manual deploy, only happen to be on the commit. */
export function isForPull({ event }: WorkflowRun): boolean {
  return event.startsWith("pull_request") || ["push", "workflow_run", "dynamic"].includes(event);
}

/**
 * The checks that count. A run stands in for the jobs that it does not list:
 * one with `needs:` has no check until it starts.
 */
export function currentChecks(
  checks: readonly Check[],
  runs: readonly WorkflowRun[],
  counts: (run: WorkflowRun) => boolean,
): Check[] {
  const ofRuns = newestRuns(runs)
    .filter(counts)
    .flatMap((run) => {
      const jobs = jobsOf(run, checks, runs);
      return jobsExplain(run, jobs) ? jobs : [...jobs, { name: run.name, state: run.state }];
    });
  // A job whose run is not listed yet belongs to a run that has only just begun.
  const unlisted = checks
    .filter(({ job }) => job && !runs.some(({ id }) => id === job.runId))
    .map((check): Check => ({ ...check, state: "pending" }));
  return [...ofRuns, ...unlisted, ...checks.filter(({ job }) => !job)];
}

/** A job that the run skipped, as it may for a new label, keeps the result that it had in an earlier run. */
function jobsOf(run: WorkflowRun, checks: readonly Check[], runs: readonly WorkflowRun[]): Check[] {
  const jobsIn = ({ id }: WorkflowRun): Check[] => checks.filter(({ job }) => job?.runId === id);
  const earlier = runs
    .filter(({ id, path, event }) => id < run.id && path === run.path && event === run.event)
    .toSorted((a, b) => b.id - a.id)
    .flatMap(jobsIn)
    .filter(({ state }) => state !== "skipped" && state !== "cancelled");
  return jobsIn(run).map(
    (job) => (job.state === "skipped" && earlier.find(({ name }) => name === job.name)) || job,
  );
}

function jobsExplain({ state }: WorkflowRun, jobs: readonly Check[]): boolean {
  const has = (wanted: CheckResult): boolean => jobs.some((job) => job.state === wanted);
  switch (state) {
    case "passed":
    case "skipped":
      return true;
    case "pending":
      return has("pending");
    case "failed":
    case "cancelled":
      return has("failed") || has("cancelled");
  }
}

/** The names that at least half of these pull requests had. */
export function usualChecks(pulls: readonly (readonly string[])[]): string[] {
  const count = (name: string): number => pulls.filter((names) => names.includes(name)).length;
  return [...new Set(pulls.flat())].filter((name) => count(name) * 2 >= pulls.length);
}

const PAPERWORK = [
  "cla|easycla|dco|wip|signed off|license|changelog|changeset|commitlint|commit (lint|message)",
  "label(s|l?er)?|triage|assign(ee|er)?|milestone|stale|greetings?|welcome",
  "(pr|pull request) (title|size|description)|semantic (pr|pull request)|conventional commits?",
  "mergify|renovate|dependabot|gitguardian|code ?rabbit|vercel|netlify",
];
const PAPERWORK_NAME = new RegExp(`\\b(${PAPERWORK.join("|")})\\b`, "i");

/** Well-known checks of paperwork, which pass whatever the code does. `CLAAssistant` is read as two words. */
export function testsNothing(name: string): boolean {
  const words = name.replace(/[-_]|(?<=[A-Za-z])(?=[A-Z][a-z])/g, " ");
  return PAPERWORK_NAME.test(words) || PAPERWORK_NAME.test(name);
}

export function namesIn(checks: readonly Check[], state: CheckResult): string[] {
  return [...new Set(checks.filter((check) => check.state === state).map(({ name }) => name))];
}

/** What a branch's checks say of its code. */
export function branchHealth(checks: readonly Check[]): "green" | "pending" | "not green" {
  if (checks.some(({ state }) => state === "failed")) return "not green";
  if (checks.some(({ state }) => state === "pending")) return "pending";
  return namesIn(checks, "passed").every(testsNothing) ? "not green" : "green";
}
