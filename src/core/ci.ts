// What a commit's CI amounts to. GitHub reports it in three lists, none of which is enough alone.

/** `cancelled` covers whatever ended without a result: cancelled, not approved to run, or unable to start. */
export type CheckResult = "passed" | "skipped" | "pending" | "failed" | "cancelled";

/** A check run or a commit status. */
export interface Check {
  name: string;
  state: CheckResult;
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

/** Of several runs of one workflow for one event, only the newest counts. */
export function newestRuns<Run extends WorkflowRun>(runs: readonly Run[]): Run[] {
  return [
    ...new Map(runs.toSorted((a, b) => a.id - b.id).map((run) => [`${run.event} ${run.path}`, run])).values(),
  ];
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
      const jobs = checks.filter(({ job }) => job?.runId === run.id);
      return jobsExplain(run, jobs) ? jobs : [...jobs, { name: run.name, state: run.state }];
    });
  // A job whose run is not listed yet belongs to a run that has only just begun.
  const unlisted = checks
    .filter(({ job }) => job && !runs.some(({ id }) => id === job.runId))
    .map((check): Check => ({ ...check, state: "pending" }));
  return [...ofRuns, ...unlisted, ...checks.filter(({ job }) => !job)];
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

/** Well-known checks of paperwork, which pass whatever the code does. */
export function testsNothing(name: string): boolean {
  return /\b(cla|easycla|dco|wip|label(s|l?er)?|triage|(pr|pull[ -]request)[ -]title|semantic[ -](pr|pull[ -]request))\b/i.test(
    name,
  );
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
