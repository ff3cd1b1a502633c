import { spawn } from "node:child_process";
import { mkdir } from "node:fs/promises";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { killGroup } from "../../system/process.ts";
import { toolchainEnvironment } from "../sandbox/toolchains.ts";

const KEPT_OUTPUT = 2000;

export interface Link {
  transport: Transport;
  /** What the server last wrote to standard error. */
  lastWords(): string;
  end(): void;
}

export function httpLink(url: string, headers: Record<string, string>): Link {
  const transport = new StreamableHTTPClientTransport(new URL(url), {
    requestInit: { headers },
    // A redirect would take the headers to another host.
    fetch: (address, init) => fetch(address, { ...init, redirect: "error" }),
  });
  return { transport, lastWords: () => "", end: () => void transport.close() };
}

/**
 * Starts a server in a folder of its own, where the change under review cannot supply a program or a setting.
 * The SDK's client transport would add variables, and leave the children of a launcher such as npx running,
 * so the process is started here and the SDK's plain stream transport is laid over its pipes.
 */
export async function stdioLink(
  [program = "", ...args]: string[],
  variables: Record<string, string>,
  folder: string,
): Promise<Link> {
  await mkdir(folder, { recursive: true });
  const env = { ...toolchainEnvironment(), HOME: folder, TMPDIR: folder, ...variables };
  const child = spawn(program, args, { cwd: folder, env, detached: true });
  const transport = new StdioServerTransport(child.stdout, child.stdin);
  let output = "";
  const note = (text: string): void => void (output = (output + text).slice(-KEPT_OUTPUT));
  child.stderr.setEncoding("utf8").on("data", note);
  for (const source of [child, child.stdin]) source.on("error", ({ message }: Error) => note(`\n${message}`));
  child.on("exit", () => killGroup(child.pid, "SIGKILL"));
  child.on("close", () => void transport.close());
  return {
    transport,
    lastWords: () => output.trim(),
    end(): void {
      if (child.exitCode === null && child.signalCode === null) killGroup(child.pid, "SIGKILL");
      for (const pipe of child.stdio) pipe?.destroy();
    },
  };
}
