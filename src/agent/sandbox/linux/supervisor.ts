// The first program in a sandbox. It starts commands for the job, so that they share the sandbox and can outlast
// each other. It has no more rights than they have. When it ends, the kernel ends them all.
import { once } from "node:events";
import { createInterface } from "node:readline";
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

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line) as Request;
  switch (request.type) {
    case "prepare":
      options = { cwd: request.cwd, env: request.env };
      await Promise.all(request.forwards.map(listen));
      reply({ type: "ready" });
      break;
    case "start":
      start(request.id, request.command);
      break;
    case "kill":
      commands.get(request.id)?.kill();
      break;
  }
}
process.exit();
