import { unconfinedSandbox } from "../agent/sandbox/sandbox.ts";
import { changesTree } from "../core/brief.ts";
import { gateMinutes } from "../core/gates/known-runs.ts";
import type { FirstCommit } from "./gates/installer.ts";
import { Project } from "./gates/project.ts";
import { Checkout } from "./git/checkout.ts";
import { commandsFor } from "./commands.ts";
import type { Bench, Job } from "./job-parts.ts";
import { workingSandbox } from "./shell-setup.ts";
import { Workspace } from "./workspace.ts";

export interface BenchHost {
  /** An empty folder, by its real path. */
  directory: string;
  /** Files and folders that commands must not read, or `unconfined` for no sandbox at all. */
  sandbox: { hidden: string[] } | "unconfined";
  /** Masked in every event and in the result. A change that holds one is thrown away. */
  secrets?: readonly string[];
}

/** Checks a commit out, and starts the sandbox that its commands run in. Close `project` afterwards. */
export async function openBench(
  job: Job,
  commit: string,
  { directory, sandbox: confinement, secrets }: BenchHost,
): Promise<Bench> {
  const { store, brief, signal, emit } = job;
  const commands = { ...(await commandsFor(store, brief)), extraGate: brief.extraGate };
  const checkout = await Checkout.create(store, commit, directory);
  for (const text of checkout.missing) emit({ type: "note", text });
  const policy = {
    allowedDomains: brief.allowedDomains,
    readable: [store.objects],
    settings: brief,
    secrets,
  };
  const sandbox =
    confinement === "unconfined"
      ? unconfinedSandbox(brief)
      : await workingSandbox({ ...policy, hidden: [...confinement.hidden, directory] }, signal);
  const first = await firstCommit(job, commit);
  const project = new Project({
    store,
    sandbox,
    commands,
    gateMinutes: gateMinutes(brief),
    first,
    directory,
    signal,
    emit,
  });
  return { project, workspace: new Workspace(project, { checkout, commit }, brief) };
}

/** What a change is measured from: the base's tip if the job merges that in, and else where the branch left it. */
export function baseOf({ brief, mergeBase }: Job): string {
  return brief.mergeBase ? brief.commits.base : mergeBase;
}

/** Whose set-up the job's other checkouts start from. */
async function firstCommit(job: Job, head: string): Promise<FirstCommit | undefined> {
  const { brief, store } = job;
  const { trusted } = brief.commits;
  const changes = changesTree(brief.role) && !brief.testOnly;
  const commit = changes ? baseOf(job) : head;
  if (brief.setupEnv?.length) {
    const isTrusted = (await store.git(["merge-base", commit, trusted], { mayRefuse: true })) === commit;
    return { commit: isTrusted ? commit : trusted, withSecrets: true, isTheChange: false };
  }
  return changes || brief.runGates ? { commit, withSecrets: false, isTheChange: !changes } : undefined;
}
