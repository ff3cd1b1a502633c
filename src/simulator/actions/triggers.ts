import picomatch from "picomatch";
import { z } from "zod";
import { payloadOf } from "../webhooks.ts";
import type { GitHubEvent, Site, World } from "../world.ts";
import { createRun } from "./runs.ts";
import type { Cause } from "./state.ts";
import { validWorkflowFile, workflowSources, type WorkflowTrigger } from "./workflow-file.ts";

const SKIP_CI = /\[(skip ci|ci skip|no ci|skip actions|actions skip)\]/i;
/** It must be the last trailer, and two empty lines must come before the trailers. */
const SKIP_TRAILER = /\n\n\n(?:[\w-]+:.*\n)*skip-checks: ?true\s*$/;
const DEFAULT_PULL_ACTIONS = ["opened", "synchronize", "reopened"];

/** Where an event's runs take place, and what a workflow's filters are compared with. */
interface Occasion extends Pick<Cause, "branch" | "sha" | "checkout"> {
  filteredBranch: string;
  changedPaths?: () => string[];
  fromFork?: boolean;
}

/**
 * Makes events start workflows, as they do on GitHub. It is off unless asked for, because a repository's
 * own `run` steps execute on this machine with no sandbox.
 */
export function startWorkflowsOnEvents(world: World): void {
  world.on("event", (event) => {
    // What a workflow does with its own token starts no other.
    if (event.actor.kind === "workflow") return;
    const site = { world, repo: event.repository };
    const occasion = occasionOf(site, event);
    if (!occasion) return;
    const { branch, sha, checkout, fromFork = false } = occasion;
    const cause: Cause = {
      event: event.name,
      payload: payloadOf(world, event),
      actor: event.actor.user,
      branch,
      sha,
      checkout,
      restricted: fromFork || event.actor.user.login === "dependabot[bot]",
    };
    for (const file of workflowSources(site.repo, checkout.sha)) {
      const workflow = validWorkflowFile(file.path, file.source);
      const trigger = workflow?.on[event.name];
      // An invalid file shows as a failed run on each push.
      const starts = workflow ? trigger && accepts(trigger, event, occasion) : event.name === "push";
      if (starts) createRun(site, file, cause);
    }
  });
}

const side = z.object({ ref: z.string(), sha: z.string(), repo: z.object({ id: z.number() }).nullable() });
const pullEvent = z.object({ number: z.number(), pull_request: z.object({ head: side, base: side }) });
const pushEvent = z.object({ ref: z.string(), before: z.string(), after: z.string() });
const groupEvent = z.object({
  merge_group: z.object({ head_sha: z.string(), head_ref: z.string(), base_ref: z.string() }),
});

function occasionOf(site: Site, { name, fields }: GitHubEvent): Occasion | undefined {
  const { repo } = site;
  switch (name) {
    case "issues":
      return onBranch(repo.defaultBranch, repo.announced.get(repo.defaultBranch) ?? "");
    case "merge_group": {
      const group = groupEvent.parse(fields).merge_group;
      if (fields.action !== "checks_requested") return undefined;
      return { ...onBranch(group.head_ref, group.head_sha), filteredBranch: branchName(group.base_ref) };
    }
    case "push": {
      const { ref, before, after } = pushEvent.parse(fields);
      if (skipped(site, after)) return undefined;
      const since = /^0+$/.test(before) ? repo.defaultBranch : before;
      return { ...onBranch(ref, after), changedPaths: () => changedPaths(site, since, after) };
    }
    case "pull_request":
      return onPull(site, pullEvent.parse(fields));
    default:
      return undefined;
  }
}

function onBranch(ref: string, sha: string): Occasion {
  const branch = branchName(ref);
  return { branch, sha, checkout: { ref: `refs/heads/${branch}`, sha }, filteredBranch: branch };
}

/** A pull request's workflows run on a trial merge, so one with a conflict starts none. */
function onPull(
  site: Site,
  { number, pull_request: { head, base } }: z.output<typeof pullEvent>,
): Occasion | undefined {
  const { git, announced, id } = site.repo;
  const tip = announced.get(base.ref);
  const tree = tip && !skipped(site, head.sha) && git.mergeTree(tip, head.sha);
  if (!tree) return undefined;
  const ref = `refs/pull/${number}/merge`;
  const sha = git.writeCommit({
    tree,
    parents: [tip, head.sha],
    message: `Merge ${head.sha} into ${tip}`,
    author: { name: "GitHub", email: "noreply@github.com", date: site.world.time() },
  });
  git.setRef(ref, sha);
  return {
    branch: head.ref,
    sha: head.sha,
    checkout: { ref, sha },
    filteredBranch: base.ref,
    changedPaths: () => changedPaths(site, tip, head.sha),
    fromFork: head.repo?.id !== id,
  };
}

function branchName(ref: string): string {
  return ref.replace(/^refs\/heads\//, "");
}

/** A deleted branch has no commit, and starts nothing either. */
function skipped({ repo }: Site, sha: string): boolean {
  const commit = repo.git.commit(sha);
  return !commit || skipsWorkflows(commit.message);
}

export function skipsWorkflows(message: string): boolean {
  return SKIP_CI.test(message) || SKIP_TRAILER.test(message);
}

function changedPaths({ repo }: Site, base: string, head: string): string[] {
  return repo.git.changes(base, head).map(({ path }) => path);
}

function accepts(trigger: WorkflowTrigger, { name, fields }: GitHubEvent, occasion: Occasion): boolean {
  const { branches, "branches-ignore": ignoredBranches, paths, "paths-ignore": ignoredPaths } = trigger;
  const types = trigger.types ?? (name === "pull_request" ? DEFAULT_PULL_ACTIONS : undefined);
  if (types && !types.includes(String(fields.action))) return false;
  if (trigger.tags && !branches && !ignoredBranches) return false;
  if (!passes(occasion.filteredBranch, branches, ignoredBranches)) return false;
  if (!occasion.changedPaths || (!paths && !ignoredPaths)) return true;
  return occasion.changedPaths().some((path) => passes(path, paths, ignoredPaths));
}

function passes(name: string, wanted: string[] = ["**"], ignored: string[] = []): boolean {
  return matches(name, wanted) && !matches(name, ignored);
}

/** The last pattern that fits decides, and one that starts with `!` says no. */
function matches(name: string, patterns: string[]): boolean {
  const last = patterns.findLast((pattern) =>
    picomatch.isMatch(name, pattern.replace(/^!/, ""), { dot: true }),
  );
  return last !== undefined && !last.startsWith("!");
}
