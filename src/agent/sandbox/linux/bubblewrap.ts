import { spawn, type ChildProcess } from "node:child_process";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { Output, type OnOutput, type RunningCommand } from "../../../system/process.ts";
import { toolchainEnvironment } from "../toolchains.ts";
import type { Reply, Request } from "./protocol.ts";

const START_MS = 60_000;
/** How long background processes get to end by themselves. */
const FINISH_MS = 2000;
/** A command can freeze the supervisor. If it does not answer a kill in this time, the whole sandbox is ended. */
const KILL_MS = 10_000;

const replySchema: z.ZodType<Reply> = z.discriminatedUnion("type", [
  z.object({ type: z.literal("done") }),
  z.object({ type: z.literal("output"), id: z.int(), text: z.string() }),
  z.object({ type: z.literal("ended"), id: z.int(), exitCode: z.int().nullable() }),
]);
const infoSchema = z.object({ "child-pid": z.int().min(2) });

interface Listener {
  onOutput: OnOutput;
  onEnd: (exitCode: number | null) => void;
}

/** One running `bwrap`, with the supervisor inside. */
export class Bubblewrap {
  private readonly child: ChildProcess;
  private readonly input: Writable;
  private readonly listeners = new Map<number, Listener>();
  private readonly errors = new Output();
  private readonly gone: Promise<void>;
  /** The first process inside, by its number outside. */
  private readonly init: Promise<number | undefined>;
  private onDone = (): void => undefined;
  hasEnded = false;

  constructor(args: string[]) {
    // The command's own variables come later, through the pipe, so that none of them can affect `bwrap`.
    const { PATH, LD_LIBRARY_PATH } = toolchainEnvironment();
    this.child = spawn("bwrap", ["--info-fd", "3", ...args], {
      cwd: "/",
      env: { PATH, LD_LIBRARY_PATH },
      detached: true,
      stdio: ["pipe", "pipe", "pipe", "pipe"],
    });
    const [input, output, errors, info] = this.child.stdio as unknown as [
      Writable,
      Readable,
      Readable,
      Readable,
    ];
    this.input = input.on("error", () => undefined);
    errors.setEncoding("utf8").on("data", this.errors.add);
    createInterface({ input: output }).on("line", (line) => this.receive(line));
    this.init = text(info).then(
      (json) => parse(infoSchema, json)?.["child-pid"],
      () => undefined,
    );
    this.child.on("error", ({ message }) => this.errors.add(message));
    this.gone = new Promise((resolve) => this.child.on("close", resolve)).then(async () => {
      this.hasEnded = true;
      const init = await this.init;
      // When the supervisor ends first, `bwrap` does not wait for the rest.
      while (init !== undefined && isRunning(init)) await sleep(5);
      for (const { onEnd } of this.listeners.values()) onEnd(null);
    });
  }

  /** Returns when commands can start and every forwarded port listens. */
  async prepare(request: Extract<Request, { type: "prepare" }>): Promise<void> {
    if (await this.ask(request, START_MS)) return;
    await this.kill();
    throw new Error(this.errors.text.trim() || "bwrap did not start the supervisor, and gave no reason.");
  }

  start(command: string, onOutput: OnOutput): RunningCommand {
    const id = this.listeners.size;
    const ended = new Promise<number | null>((onEnd) => {
      this.listeners.set(id, { onOutput, onEnd });
      if (this.hasEnded) onEnd(null);
    });
    this.send({ type: "start", id, command });
    const kill = (): void => {
      this.send({ type: "kill", id });
      const timer = setTimeout(() => void this.kill(), KILL_MS);
      void ended.then(() => clearTimeout(timer));
    };
    return { ended, kill };
  }

  /** Returns when no process is left. */
  async close(): Promise<void> {
    await this.ask({ type: "finish" }, FINISH_MS);
    await this.kill();
  }

  /** The kernel lets a namespace's first process end only after all the others. */
  private async kill(): Promise<void> {
    const init = await this.init;
    if (init === undefined) this.child.kill("SIGKILL");
    else if (!this.hasEnded) killProcess(init);
    await this.gone;
  }

  /** Says whether the supervisor answered in time. */
  private async ask(request: Request, timeoutMs: number): Promise<boolean> {
    let timer: NodeJS.Timeout | undefined;
    const answered = new Promise<boolean>((resolve) => {
      this.onDone = () => resolve(true);
      timer = setTimeout(resolve, timeoutMs, false);
    });
    this.send(request);
    return Promise.race([answered, this.gone.then(() => false)]).finally(() => clearTimeout(timer));
  }

  private send(request: Request): void {
    this.input.write(`${JSON.stringify(request)}\n`);
  }

  private receive(line: string): void {
    const reply = parse(replySchema, line);
    if (reply?.type === "done") this.onDone();
    else if (reply?.type === "output") this.listeners.get(reply.id)?.onOutput(reply.text);
    else if (reply?.type === "ended") this.listeners.get(reply.id)?.onEnd(reply.exitCode);
  }
}

function isRunning(pid: number): boolean {
  try {
    return /\(bwrap\) [^ZX]/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

function killProcess(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

function parse<T>(schema: z.ZodType<T>, json: string): T | undefined {
  try {
    return schema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}
