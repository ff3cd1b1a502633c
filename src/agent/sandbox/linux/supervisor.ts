// The first program in a sandbox. It starts commands for the job, so that they share the sandbox and can outlast
// each other. It has no more rights than they have. When it ends, the kernel ends them all.
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { startCommand, type ProcessOptions, type RunningCommand } from "../../../system/process.ts";
import { forwardingTo } from "./forward.ts";
import type { Forward, Reply, Request } from "./protocol.ts";

// Out of the way of a command's `pkill node`.
process.title = "supervisor";

const commands = new Map<number, RunningCommand>();
let options: ProcessOptions = { cwd: "/", env: {} };

function reply(message: Reply): void {
  process.stdout.write(`${JSON.stringify(message)}\n`);
}

async function listen({ port, socket }: Forward): Promise<void> {
  await once(forwardingTo({ path: socket }).listen(port, "127.0.0.1"), "listening");
  // Not every machine has IPv6.
  await once(forwardingTo({ path: socket }).listen(port, "::1"), "listening").catch(() => undefined);
}

function start(id: number, command: string): void {
  const running = startCommand(command, options, (text) => reply({ type: "output", id, text }));
  commands.set(id, running);
  void running.ended.then((exitCode) => reply({ type: "ended", id, exitCode }));
}

/** Asks every other process to end, and waits. A database that is simply killed leaves its lock file behind. */
async function finish(): Promise<void> {
  // Only as the first child of a namespace is it certain that all of /proc is the sandbox's.
  if (process.pid !== 2) return;
  const others = (): number[] =>
    readdirSync("/proc")
      .map(Number)
      .filter((pid) => pid > process.pid);
  try {
    process.kill(-1, "SIGTERM");
  } catch {
    // There is no other.
  }
  while (others().length > 0) await sleep(10);
}

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line) as Request;
  switch (request.type) {
    case "prepare":
      options = { cwd: request.cwd, env: request.env };
      await Promise.all(request.forwards.map(listen));
      reply({ type: "done" });
      break;
    case "start":
      start(request.id, request.command);
      break;
    case "kill":
      commands.get(request.id)?.kill();
      break;
    case "finish":
      void finish().then(() => reply({ type: "done" }));
      break;
  }
}
process.exit();
