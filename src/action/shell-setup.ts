import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Halt } from "../agent/halt.ts";
import { openSandbox } from "../agent/sandbox/sandbox.ts";
import type { Sandbox, SandboxPolicy } from "../agent/sandbox/shell.ts";
import { describeRun } from "../agent/tools/commands.ts";
import { messageOf } from "../core/errors.ts";
import { runShell } from "../system/process.ts";

const HOW_TO_FIX =
  "On Linux, install bubblewrap, and allow unprivileged user namespaces " +
  "(on Ubuntu: sysctl kernel.apparmor_restrict_unprivileged_userns=0). " +
  "To run without a sandbox, which lets commands read the model key, set `unsafe-no-sandbox`.";

const PREPARE_HOSTED_RUNNER = `
  if ! command -v bwrap >/dev/null; then
    install() { sudo -n apt-get install -y -qq --no-install-recommends bubblewrap; }
    install || { sudo -n apt-get update -qq && install; }
  fi
  if [ -e /proc/sys/kernel/apparmor_restrict_unprivileged_userns ]; then
    sudo -n sysctl -qw kernel.apparmor_restrict_unprivileged_userns=0
  fi`;

/** Only for GitHub's own runners, which are thrown away after the job. A failure shows when the sandbox is tried. */
export async function prepareHostedRunner(): Promise<string> {
  const options = { cwd: tmpdir(), env: { PATH: process.env.PATH }, timeoutMs: 300_000 };
  return describeRun(await runShell(PREPARE_HOSTED_RUNNER, options));
}

/** Opens the sandbox and tries it, so that a job never gets as far as the model with one that does not work. */
export async function workingSandbox(policy: SandboxPolicy, signal?: AbortSignal): Promise<Sandbox> {
  const folder = await realpath(await mkdtemp(join(tmpdir(), "worktrain-trial-")));
  let sandbox: Sandbox | undefined;
  try {
    sandbox = await openSandbox(policy);
    const shell = sandbox.shell({ tree: folder, home: folder, tmp: folder });
    const limits = { timeoutMs: 60_000, signal };
    // Set-up is confined in another way than other commands, and either can fail alone.
    const trials = [
      shell.inspect("true", limits),
      shell.setUp({ trusted: false }, (run) => run("true", limits)),
    ];
    await Promise.allSettled(trials);
    const failed = (await Promise.all(trials)).find(({ exitCode }) => exitCode !== 0);
    if (failed) throw new Error(describeRun(failed));
    return sandbox;
  } catch (error) {
    await sandbox?.close();
    signal?.throwIfAborted();
    if (error instanceof Halt) throw error;
    throw new Halt("misconfigured", `The sandbox does not work here: ${messageOf(error)}\n\n${HOW_TO_FIX}`);
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** Why the sandbox does not work on this machine, in one line, or nothing if it does. */
export async function sandboxProblem(): Promise<string | undefined> {
  try {
    await (await workingSandbox({ allowedDomains: [], hidden: [], readable: [], settings: {} })).close();
    return undefined;
  } catch (error) {
    return messageOf(error).split("\n")[0];
  }
}
