import type { Run } from "./actions/state.ts";
import { authorise, writes } from "./auth.ts";
import { found } from "./errors.ts";
import type { CheckRun, CommitStatus, Repository } from "./state.ts";
import { checkRunView, checkSuiteView } from "./views/checks.ts";
import { announce, type Act, type Site } from "./world.ts";

type Changeable =
  "status" | "conclusion" | "output" | "detailsUrl" | "externalId" | "annotations" | "actions";
type CheckChange = { [Field in Changeable]?: CheckRun[Field] | undefined };

export function createCheck(
  site: Site,
  fields: Pick<CheckRun, "app" | "sha" | "name"> & Partial<Pick<CheckRun, "suiteId">>,
  change: CheckChange,
): CheckRun {
  // An App has one suite for a commit. Only workflow runs have their own.
  const sibling = site.repo.checks.find(
    (other) => other.app === fields.app && other.sha === fields.sha && !runOf(site.repo, other),
  );
  const check: CheckRun = {
    id: site.world.nextId(),
    externalId: "",
    detailsUrl: undefined,
    status: "queued",
    conclusion: null,
    output: { title: null, summary: null, text: null },
    startedAt: site.world.time(),
    completedAt: null,
    suiteId: sibling?.suiteId ?? site.world.nextId(),
    annotations: [],
    actions: [],
    ...fields,
  };
  site.repo.checks.push(check);
  announceCheck(site, check, "created");
  updateCheck(site, check, change);
  return check;
}

export function updateCheck(site: Site, check: CheckRun, { annotations = [], ...change }: CheckChange): void {
  check.annotations.push(...annotations);
  Object.assign(
    check,
    Object.fromEntries(Object.entries(change).filter(([, value]: [string, unknown]) => value !== undefined)),
  );
  if (!change.conclusion) {
    if (check.status !== "completed") Object.assign(check, { conclusion: null, completedAt: null });
    return;
  }
  check.status = "completed";
  check.completedAt = site.world.time();
  announceCheck(site, check, "completed");
}

function announceCheck(site: Site, check: CheckRun, action: string): void {
  const actor = {
    kind: check.app === site.world.actions ? "workflow" : "installation",
    user: check.app.user,
  } as const;
  announce({ ...site, actor }, "check_run", { action, check_run: checkRunView(site, check) });
}

/** A person clicks one of a check's own buttons. */
export function clickAction(act: Act, check: CheckRun, identifier: string): void {
  authorise(act, writes("checks"));
  found(check.actions.find((action) => action.identifier === identifier));
  const fields = {
    action: "requested_action",
    requested_action: { identifier },
    check_run: checkRunView(act, check),
  };
  announce(act, "check_run", fields, check.app);
}

/** A person clicks "Re-run" on a check, or "Re-run all checks" on its suite. */
export function clickRerun(act: Act, check: CheckRun, scope: "run" | "suite"): void {
  authorise(act, writes("checks"));
  const suite = latestChecks(act.repo, check.sha).filter(({ suiteId }) => suiteId === check.suiteId);
  const name = `check_${scope}`;
  const view = scope === "run" ? checkRunView(act, check) : checkSuiteView(act, suite);
  announce(act, name, { action: "rerequested", [name]: view }, check.app);
}

/** A workflow run's suite has the run's id. */
function runOf(repo: Repository, { suiteId }: CheckRun): Run | undefined {
  return repo.runs.find(({ id }) => id === suiteId);
}

function lastOfEach(checks: readonly CheckRun[], keyOf: (check: CheckRun) => string): CheckRun[] {
  return [...new Map(checks.map((check) => [keyOf(check), check])).values()];
}

/** The newest check of each name in each suite. A cancelled run stays listed beside the run that replaced it. */
export function latestChecks(repo: Repository, sha: string): CheckRun[] {
  return lastOfEach(
    repo.checks.filter((check) => check.sha === sha),
    ({ suiteId, name }) => `${suiteId} ${name}`,
  );
}

/** What a branch's rules look at: each job's newest run for each workflow and event, but never a dispatched one. */
function countedChecks(repo: Repository, sha: string): CheckRun[] {
  const checks = latestChecks(repo, sha)
    .filter((check) => runOf(repo, check)?.event !== "workflow_dispatch")
    .sort((a, b) => a.suiteId - b.suiteId);
  return lastOfEach(checks, (check) => {
    const run = runOf(repo, check);
    return `${run ? `${run.path} ${run.event}` : check.suiteId} ${check.name}`;
  });
}

export function latestStatuses(repo: Repository, sha: string): CommitStatus[] {
  return [
    ...new Map(
      repo.statuses.filter((status) => status.sha === sha).map((status) => [status.context, status]),
    ).values(),
  ];
}

export type Outcome = "passed" | "failed" | "pending";

export function checkResults(
  repo: Repository,
  sha: string,
): { name: string; appId?: number; outcome: Outcome }[] {
  const outcome = (word: string | null): Outcome => {
    if (word === null || word === "pending") return "pending";
    return ["success", "neutral", "skipped"].includes(word) ? "passed" : "failed";
  };
  return [
    ...countedChecks(repo, sha).map(({ name, app, conclusion }) => ({
      name,
      appId: app.id,
      outcome: outcome(conclusion),
    })),
    ...latestStatuses(repo, sha).map(({ context, state }) => ({ name: context, outcome: outcome(state) })),
  ];
}
