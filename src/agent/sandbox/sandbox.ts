import { existsSync } from "node:fs";
import { join } from "node:path";
import { SandboxManager, type SandboxRuntimeConfig } from "@anthropic-ai/sandbox-runtime";
import { packageFile } from "../../system/package-files.ts";
import { runShell, shellQuote, type ProcessResult } from "../../system/process.ts";
import { commandEnvironment, readRules } from "./environment.ts";
import type { RunOptions, Shell } from "./shell.ts";

export interface SandboxPolicy {
  allowedDomains: string[];
  /** Hidden from every command, as the user's home is. */
  hidden: string[];
  /** Readable even inside what is hidden. */
  readable: string[];
}

/** The library keeps its state in globals, so a process has one sandbox at a time. */
export async function openSandbox(policy: SandboxPolicy): Promise<Shell> {
  const applyPath = packageFile("dist", "seccomp", process.arch, "apply-seccomp");
  if (process.platform === "linux" && !existsSync(applyPath)) {
    throw new Error(
      `${applyPath} is missing, and without it commands could reach Unix sockets such as Docker's.`,
    );
  }
  const javaAgentJarPath = packageFile("dist", "action", "srt-proxy-agent.jar");
  const config: SandboxRuntimeConfig = {
    javaAgentJarPath,
    network: { allowedDomains: policy.allowedDomains, deniedDomains: [], allowLocalBinding: true },
    filesystem: { denyRead: [], allowWrite: [], denyWrite: [] },
    seccomp: { applyPath },
  };
  await SandboxManager.initialize(config);
  const rules = readRules(policy.hidden);
  const bridges = [SandboxManager.getLinuxHttpSocketPath(), SandboxManager.getLinuxSocksSocketPath()];
  const readable = [
    ...rules.allow,
    ...policy.readable,
    applyPath,
    javaAgentJarPath,
    ...bridges.flatMap((path) => path ?? []),
  ];

  let wrapping = Promise.resolve("");
  const wrap = async (command: string, { place, writable, network }: RunOptions): Promise<string> => {
    // The allow-list takes no "*": the network is open only when the library is given no list at all.
    SandboxManager.updateConfig(
      network === "open" ? { ...config, network: {} as typeof config.network } : config,
    );
    const filesystem = {
      denyRead: rules.deny,
      allowRead: [...readable, place.tree],
      allowWrite: [place.home, place.tmp, ...(writable ? [place.tree] : [])],
      // The library would leave its own temporary folder open to all commands.
      denyWrite: [join(place.tree, ".git"), "/tmp/claude"],
    };
    try {
      return await SandboxManager.wrapWithSandbox(
        `export TMPDIR=${shellQuote(place.tmp)}\n${command}`,
        "bash",
        { filesystem },
      );
    } finally {
      SandboxManager.updateConfig(config);
    }
  };

  return {
    async run(command, options): Promise<ProcessResult> {
      // One at a time, because wrapping changes the library's global configuration.
      wrapping = wrapping.catch(() => "").then(() => wrap(command, options));
      const wrapped = await wrapping;
      const { place, timeoutMs, signal } = options;
      try {
        return await runShell(wrapped, {
          cwd: place.tree,
          env: commandEnvironment(place),
          timeoutMs,
          signal,
        });
      } finally {
        SandboxManager.cleanupAfterCommand();
      }
    },
    close: () => SandboxManager.reset(),
  };
}
