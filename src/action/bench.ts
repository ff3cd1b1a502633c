import { unconfinedShell } from "../agent/sandbox/shell.ts";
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
}

/** Checks a commit out, and starts the sandbox that its commands run in. Close `project.parts.shell` afterwards. */
export async function openBench(
  { store, brief, signal, emit }: Job,
  commit: string,
  { directory, sandbox }: BenchHost,
): Promise<Bench> {
  const commands = await commandsFor(store, brief);
  const checkout = await Checkout.create(store, commit, directory);
  const policy = { allowedDomains: brief.allowedDomains, readable: [store.objects] };
  const shell =
    sandbox === "unconfined"
      ? unconfinedShell()
      : await workingSandbox({ ...policy, hidden: [...sandbox.hidden, directory] }, checkout.place, signal);
  const project = new Project({ store, shell, commands, directory, signal, emit });
  return { project, workspace: new Workspace(project, checkout, brief.protectedPaths) };
}
