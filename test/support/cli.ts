import { spawn } from "node:child_process";
import { once } from "node:events";
import { pathToFileURL } from "node:url";
import { onTestFinished, vi } from "vitest";
import { packageFile } from "../../src/system/package-files.ts";
import { scratch } from "./repository.ts";

/** Starts the built command with a clean environment, in which only loopback connections work. */
export function startCli(args, { env = {}, cwd = scratch() } = {}) {
  const guard = pathToFileURL(packageFile("dist/cli/loopback-only.js")).href;
  const child = spawn(process.execPath, ["--import", guard, packageFile("bin/worktrain.js"), ...args], {
    cwd,
    env: { PATH: process.env.PATH, HOME: scratch(), ...env },
  });
  const cli = {
    child,
    stdout: "",
    stderr: "",
    exited: once(child, "close").then(([code]) => code),
    /** Waits for standard output to match. */
    prints: (pattern) =>
      vi.waitUntil(() => {
        const match = pattern.exec(cli.stdout);
        if (!match && child.exitCode !== null)
          throw new Error(`It exited without printing ${pattern}:\n${cli.stdout}${cli.stderr}`);
        return match;
      }, 120_000),
  };
  child.stdout.on("data", (chunk) => (cli.stdout += chunk));
  child.stderr.on("data", (chunk) => (cli.stderr += chunk));
  onTestFinished(async () => {
    child.kill();
    await cli.exited;
  });
  return cli;
}

export async function runCli(args, options) {
  const cli = startCli(args, options);
  const code = await cli.exited;
  return { code, stdout: cli.stdout, stderr: cli.stderr };
}

/** The variables with which `start` and `doctor` act as a stage's App. */
export function appVariables({ appOptions }) {
  return {
    APP_ID: appOptions.appId,
    PRIVATE_KEY: appOptions.privateKey,
    WEBHOOK_SECRET: appOptions.webhookSecret,
    GITHUB_API_URL: appOptions.apiUrl,
    WORKTRAIN_ADMIN_TOKEN: appOptions.adminToken,
    HOST: "127.0.0.1",
    PORT: "0",
  };
}
