import { unconfinedSandbox } from "../agent/sandbox/sandbox.ts";
import { Checkout } from "./git/checkout.ts";
import { commandsFor } from "./commands.ts";
import type { Bench, Job } from "./job-parts.ts";
import { Project } from "./project.ts";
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

/** Checks a commit out, and starts the sandbox that its commands run in. Close `project.parts.sandbox` afterwards. */
export async function openBench(
  { store, brief, signal, emit }: Job,
  commit: string,
  { directory, sandbox: confinement, secrets }: BenchHost,
): Promise<Bench> {
  const commands = await commandsFor(store, brief);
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
  const project = new Project({ store, sandbox, commands, directory, signal, emit });
  return { project, workspace: new Workspace(project, checkout, brief.protectedPaths) };
}
