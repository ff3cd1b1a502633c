import type { CheckRun, CommitStatus, Repository } from "./state.ts";
import { checkRunView } from "./views/checks.ts";
import { announce, type Site } from "./world.ts";

type CheckChange = Partial<Pick<CheckRun, "status" | "conclusion" | "output" | "detailsUrl" | "externalId">>;

export function createCheck(
  site: Site,
  fields: Pick<CheckRun, "app" | "sha" | "name">,
  change: CheckChange,
): CheckRun {
  const check: CheckRun = {
    ...{ id: site.world.nextId(), externalId: "", detailsUrl: undefined, status: "queued", conclusion: null },
    ...{
      output: { title: null, summary: null, text: null },
      startedAt: site.world.time(),
      completedAt: null,
    },
    ...fields,
  };
  site.repo.checks.push(check);
  announceCheck(site, check, "created");
  updateCheck(site, check, change);
  return check;
}

export function updateCheck(site: Site, check: CheckRun, change: CheckChange): void {
  Object.assign(
    check,
    Object.fromEntries(Object.entries(change).filter(([, value]: [string, unknown]) => value !== undefined)),
  );
  if (!change.conclusion) return;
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

/** The newest run of each name from each App. */
export function latestChecks(repo: Repository, sha: string): CheckRun[] {
  return [
    ...new Map(
      repo.checks
        .filter((check) => check.sha === sha)
        .map((check) => [`${check.app.id} ${check.name}`, check]),
    ).values(),
  ];
}

export function latestStatuses(repo: Repository, sha: string): CommitStatus[] {
  return [
    ...new Map(
      repo.statuses.filter((status) => status.sha === sha).map((status) => [status.context, status]),
    ).values(),
  ];
}

export function checkResults(repo: Repository, sha: string): { name: string; passed: boolean }[] {
  return [
    ...latestChecks(repo, sha).map(({ name, conclusion }) => ({
      name,
      passed: ["success", "neutral", "skipped"].includes(conclusion ?? ""),
    })),
    ...latestStatuses(repo, sha).map(({ context, state }) => ({
      name: context,
      passed: state === "success",
    })),
  ];
}
