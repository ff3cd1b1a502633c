import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { delimiter, isAbsolute } from "node:path";

export interface Limits {
  timeoutMs: number;
  signal?: AbortSignal | undefined;
}

export interface ProcessOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export interface ProcessResult {
  /** Null when it was killed. */
  exitCode: number | null;
  timedOut: boolean;
  /** Standard output and error as they came, with the middle left out beyond a megabyte. */
  output: string;
}

export interface RunningCommand {
  /** Its exit code, once all that it printed has been passed on. What it left in the background may print more. */
  ended: Promise<number | null>;
  /** Ends it, and what it left in the background. */
  kill(): void;
}

export type OnOutput = (text: string) => void;

const KEPT_AT_EACH_END = 500_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** After a kill, a process that left the group may hold the pipe open for good. */
const PIPE_GRACE_MS = 1000;

/**
 * Node's own pipes are sockets, on which `echo > /dev/stderr` fails, so `cat` supplies a real one. A background
 * process keeps it open, so a marker says where the command's output ends. The traps outlast a `kill 0`.
 */
const WRAPPER = String.raw`trap : TERM INT
{ trap : TERM INT; bash -c "$1"; printf '\0%s%03d' "$2" $?; } 2>&1 | { trap '' TERM INT; exec cat; }`;

export function startCommand(command: string, options: ProcessOptions, onOutput: OnOutput): RunningCommand {
  const id = randomUUID();
  const child = spawn("bash", ["-c", WRAPPER, "bash", command, id], {
    ...options,
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  let group = child.pid;
  const ended = new Promise<number | null>((resolve) => {
    const marker = new RegExp(`\0${id}(\\d{3})`);
    let held = "";
    child.stdout.setEncoding("utf8").on("data", (chunk: string) => {
      const exitCode = marker.exec(held + chunk)?.[1];
      const text = (held + chunk).replace(marker, "");
      // The start of a marker waits for its end.
      const cut = text.indexOf("\0", text.length - id.length - 3);
      held = cut === -1 || exitCode ? "" : text.slice(cut);
      onOutput(text.slice(0, text.length - held.length));
      if (exitCode) resolve(Number(exitCode));
    });
    child.on("error", ({ message }) => {
      onOutput(`The command could not start: ${message}\n`);
      resolve(127);
    });
    child.on("exit", () => {
      // The number of an empty group may be given to another.
      if (!killGroup(group, 0)) group = undefined;
      setTimeout(() => resolve(null), PIPE_GRACE_MS).unref();
    });
    child.on("close", () => resolve(null));
  });
  return { ended, kill: () => void killGroup(group, "SIGKILL") };
}

/** Collects output, and leaves its middle out beyond a megabyte. */
export class Output {
  private head = "";
  private tail = "";

  readonly add: OnOutput = (text) => {
    if (this.head.length < KEPT_AT_EACH_END) this.head += text;
    else this.tail = (this.tail + text).slice(-KEPT_AT_EACH_END);
  };

  get text(): string {
    return this.head + this.tail;
  }
}

/** Starts a command and waits for it. At a limit, it is killed. */
export async function runToEnd(
  start: (onOutput: OnOutput) => RunningCommand,
  { timeoutMs, signal }: Limits,
): Promise<ProcessResult> {
  signal?.throwIfAborted();
  const output = new Output();
  let isOver = false;
  const command = start((text) => (isOver ? undefined : output.add(text)));
  const kill = (): void => command.kill();
  let timedOut = false;
  const timer = setTimeout(
    () => {
      timedOut = true;
      kill();
    },
    Math.min(timeoutMs, LONGEST_TIMER_MS),
  );
  signal?.addEventListener("abort", kill);
  const exitCode = await command.ended;
  isOver = true;
  clearTimeout(timer);
  signal?.removeEventListener("abort", kill);
  return { exitCode, timedOut, output: output.text };
}

/** Runs a shell command, and leaves nothing that it started behind. */
export async function runShell(
  command: string,
  { cwd, env, ...limits }: ProcessOptions & Limits,
): Promise<ProcessResult> {
  let running: RunningCommand | undefined;
  const result = await runToEnd(
    (onOutput) => (running = startCommand(command, { cwd, env }, onOutput)),
    limits,
  );
  running?.kill();
  return result;
}

/** Says whether the group had any process left. */
export function killGroup(pid: number | undefined, signal: NodeJS.Signals | 0): boolean {
  try {
    return pid !== undefined && process.kill(-pid, signal);
  } catch {
    return false;
  }
}

/** A search path without its relative entries, through which a process would load code from a checkout. */
export function absoluteOnly(searchPath = ""): string {
  return searchPath.split(delimiter).filter(isAbsolute).join(delimiter);
}

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
