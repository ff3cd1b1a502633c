import { SandboxManager, type SandboxRuntimeConfig } from "@anthropic-ai/sandbox-runtime";
import { packageFile } from "../../system/package-files.ts";
import { shellQuote } from "../../system/process.ts";
import { ChildSession, type Platform, type Session, type SessionPlan } from "./session.ts";
import type { SandboxPolicy } from "./shell.ts";
import { readRules, toolchainEnvironment } from "./toolchains.ts";

/** The library wraps one command, once for a session. That command runs whatever this variable holds. */
const RUN_SCRIPT = 'eval "$WORKTRAIN_SCRIPT"';

/** The sandbox library's Seatbelt profiles. It keeps its state in globals, so a process has one of these at a time. */
export async function macosPlatform(policy: SandboxPolicy, paths: string[]): Promise<Platform> {
  const javaAgentJarPath = packageFile("dist", "action", "srt-proxy-agent.jar");
  const config: SandboxRuntimeConfig = {
    javaAgentJarPath,
    network: { allowedDomains: policy.allowedDomains, deniedDomains: [], allowLocalBinding: true },
    filesystem: { denyRead: [], allowWrite: [], denyWrite: [] },
  };
  await SandboxManager.initialize(config);
  const rules = readRules(policy.hidden, paths);

  const wrap = async ({ place, purpose, readable }: SessionPlan): Promise<string> => {
    const allowUnixSockets = [place.tree, place.home, place.tmp];
    // The allow-list takes no "*": the network is open only when the library is given no list at all.
    const network = { ...(purpose === "set-up" ? {} : config.network), allowUnixSockets };
    SandboxManager.updateConfig({ ...config, network: network as typeof config.network });
    const filesystem = {
      denyRead: rules.deny,
      allowRead: [...rules.allow, ...policy.readable, ...readable, javaAgentJarPath, place.tree],
      allowWrite: [
        place.home,
        place.tmp,
        ...(purpose === "set-up" || purpose === "write" ? [place.tree] : []),
      ],
      denyWrite: [
        // The library would leave its own temporary folder open to all commands.
        "/tmp/claude",
      ],
    };
    try {
      return await SandboxManager.wrapWithSandbox(RUN_SCRIPT, "bash", { filesystem });
    } finally {
      SandboxManager.updateConfig(config);
    }
  };

  let wrapping = Promise.resolve("");
  return {
    isolatesCheckouts: false,
    async open(plan): Promise<Session> {
      // One at a time, because wrapping changes the library's global configuration.
      wrapping = wrapping.catch(() => "").then(() => wrap(plan));
      return wrappedSession(await wrapping, plan);
    },
    close: () => SandboxManager.reset(),
  };
}

/** The shell that starts the sandbox is outside it, so the command's own variables, PATH above all, are set inside. */
function wrappedSession(wrapped: string, { place, env }: SessionPlan): Session {
  const assignments = Object.entries(env).map(([name, value]) => shellQuote(`${name}=${value}`));
  const script = `exec env -u WORKTRAIN_SCRIPT -u WORKTRAIN_COMMAND ${assignments.join(" ")} bash -c "$WORKTRAIN_COMMAND"`;
  const session = new ChildSession({
    cwd: place.tree,
    env: { ...toolchainEnvironment(), WORKTRAIN_SCRIPT: script },
  });
  return {
    start: (command, onOutput) =>
      session.start(`export WORKTRAIN_COMMAND=${shellQuote(command)}\n${wrapped}`, onOutput),
    problem: () => undefined,
    close: () => session.close(),
  };
}
