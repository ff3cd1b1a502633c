import { spawn, type ChildProcess } from "node:child_process";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { Output, type OnOutput, type RunningCommand } from "../../../system/process.ts";
import { toolchainEnvironment } from "../toolchains.ts";
import type { Reply, Request } from "./protocol.ts";

const START_MS = 60_000;
/** A command can freeze the supervisor. If it does not answer a kill in this time, the whole sandbox is ended. */
const KILL_MS = 10_000;

const replySchema: z.ZodType<Reply> = z.discriminatedUnion("type", [
  z.object({ type: z.literal("ready") }),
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
  private onReady = (): void => undefined;
  hasEnded = false;

  constructor(args: string[]) {
    // The command's own variables come later, through the pipe, so that none of them can affect `bwrap`.
    this.child = spawn("bwrap", ["--info-fd", "3", ...args], {
      cwd: "/",
      env: toolchainEnvironment(),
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
    this.gone = new Promise((resolve) => {
      this.child.on("close", () => {
        this.hasEnded = true;
        for (const { onEnd } of this.listeners.values()) onEnd(null);
        resolve();
      });
    });
  }

  /** Returns when commands can start and every forwarded port listens. */
  async prepare(request: Extract<Request, { type: "prepare" }>): Promise<void> {
    const ready = new Promise<void>((resolve) => (this.onReady = resolve));
    const timer = setTimeout(() => void this.close(), START_MS);
    this.send(request);
    await Promise.race([ready, this.gone]);
    clearTimeout(timer);
    if (this.hasEnded) throw new Error(this.errors.text.trim() || "bwrap ended without a word.");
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
      const timer = setTimeout(() => void this.close(), KILL_MS);
      void ended.then(() => clearTimeout(timer));
    };
    return { ended, kill };
  }

  /** The kernel ends a namespace's other processes before its first one, and `bwrap` waits for that. */
  async close(): Promise<void> {
    const init = await this.init;
    try {
      if (init !== undefined && this.child.exitCode === null) process.kill(init, "SIGKILL");
    } catch {
      // It has ended already.
    }
    await this.gone;
  }

  private send(request: Request): void {
    this.input.write(`${JSON.stringify(request)}\n`);
  }

  private receive(line: string): void {
    const reply = parse(replySchema, line);
    if (reply?.type === "ready") this.onReady();
    else if (reply?.type === "output") this.listeners.get(reply.id)?.onOutput(reply.text);
    else if (reply?.type === "ended") this.listeners.get(reply.id)?.onEnd(reply.exitCode);
  }
}

function parse<T>(schema: z.ZodType<T>, json: string): T | undefined {
  try {
    return schema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}
