import { spawn } from "node:child_process";
import { delimiter, isAbsolute } from "node:path";

export interface ProcessOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  timeoutMs: number;
  signal?: AbortSignal | undefined;
}

export interface ProcessResult {
  /** Null when it was killed. */
  exitCode: number | null;
  timedOut: boolean;
  /** Standard output and error as they came, with the middle left out beyond a megabyte. */
  output: string;
}

const KEPT_AT_EACH_END = 500_000;
/** A process that left the group may hold the pipes open for good. */
const PIPE_GRACE_MS = 1000;

/** Runs a shell command, and leaves nothing that it started behind. */
export function runShell(
  command: string,
  { cwd, env, timeoutMs, signal }: ProcessOptions,
): Promise<ProcessResult> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const child = spawn("bash", ["-c", command], {
      cwd,
      env,
      detached: true,
      stdio: ["ignore", "pipe", "pipe"],
    });
    const pipes = [child.stdout, child.stderr];
    let [head, tail, timedOut] = ["", "", false];
    for (const pipe of pipes) {
      pipe.setEncoding("utf8").on("data", (text: string) => {
        if (head.length < KEPT_AT_EACH_END) head += text;
        else tail = (tail + text).slice(-KEPT_AT_EACH_END);
      });
    }
    const kill = (): void => killGroup(child.pid, "SIGKILL");
    const timer = setTimeout(() => {
      timedOut = true;
      kill();
    }, timeoutMs);
    signal?.addEventListener("abort", kill);
    child.on("error", reject);
    child.on("exit", () => {
      kill();
      setTimeout(() => pipes.forEach((pipe) => pipe.destroy()), PIPE_GRACE_MS).unref();
    });
    child.on("close", (exitCode) => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", kill);
      resolve({ exitCode, timedOut, output: head + tail });
    });
  });
}

export function killGroup(pid: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (pid !== undefined) process.kill(-pid, signal);
  } catch {
    // It has ended already.
  }
}

/** A search path without its relative entries, through which a process would load code from a checkout. */
export function absoluteOnly(searchPath = ""): string {
  return searchPath.split(delimiter).filter(isAbsolute).join(delimiter);
}

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
