import { spawn, spawnSync } from "node:child_process";
import { absoluteOnly, killGroup } from "./process.ts";

export interface GitOptions {
  cwd: string;
  /** An undefined value takes a variable away. */
  env?: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
  signal?: AbortSignal | undefined;
  /** Whether exit code 1 is an answer, as it is from `merge-base` or `config`, and no failure. */
  mayRefuse?: boolean;
}

export class GitError extends Error {}

const INHERITED = /^(SYSTEMROOT|(HTTPS?|NO|ALL)_PROXY|GIT_SSL_CA(INFO|PATH)|SSL_CERT_(FILE|DIR))$/i;

/** No configuration but the repository's own, so no hook, filter or helper of the machine's can run. */
function gitEnvironment(extra: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))),
    PATH: absoluteOnly(process.env.PATH),
    LC_ALL: "C",
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_CONFIG_GLOBAL: "/dev/null",
    GIT_TERMINAL_PROMPT: "0",
    GIT_AUTHOR_NAME: "WorkTrain",
    GIT_AUTHOR_EMAIL: "worktrain@localhost.invalid",
    GIT_COMMITTER_NAME: "WorkTrain",
    GIT_COMMITTER_EMAIL: "worktrain@localhost.invalid",
    ...extra,
  };
}

async function* gitChunks(args: readonly string[], options: GitOptions): AsyncGenerator<Buffer> {
  const { cwd, input, signal, mayRefuse } = options;
  signal?.throwIfAborted();
  // In a group of its own, so that the helpers of a fetch that hangs can be ended with it.
  const child = spawn("git", args, { cwd, env: gitEnvironment(options.env), detached: signal !== undefined });
  const stop = (): void => void killGroup(child.pid, "SIGTERM");
  signal?.addEventListener("abort", stop);
  const ended = new Promise<number | null | Error>((resolve) =>
    child.on("error", resolve).on("close", resolve),
  );
  let errors = "";
  child.stderr.on("data", (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-4000)));
  // A git that exits early closes its input; its exit code says why.
  child.stdin.on("error", () => undefined).end(input);
  yield* child.stdout as AsyncIterable<Buffer>;
  const end = await ended;
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  if (end instanceof Error) throw end;
  if (end !== 0 && !(mayRefuse && end === 1)) throw failure(args, errors);
}

export async function gitBytes(args: readonly string[], options: GitOptions): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of gitChunks(args, options)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** Output of any size, a line at a time. Each character is one byte, so that nothing is lost in decoding. */
export async function eachGitLine(
  args: readonly string[],
  options: GitOptions,
  onLine: (line: string) => void,
): Promise<void> {
  let partial = "";
  for await (const chunk of gitChunks(args, options)) {
    const [first = "", ...rest] = chunk.toString("latin1").split("\n");
    partial += first;
    for (const next of rest) {
      onLine(partial);
      partial = next;
    }
  }
}

export async function git(args: readonly string[], options: GitOptions): Promise<string> {
  return (await gitBytes(args, options)).toString().replace(/\n$/, "");
}

export function gitSync(args: readonly string[], { cwd, env, input }: GitOptions): Buffer {
  const result = spawnSync("git", args, { cwd, env: gitEnvironment(env), input, maxBuffer: Infinity });
  if (result.error) throw result.error;
  if (result.status !== 0) throw failure(args, result.stderr.toString() || result.stdout.toString());
  return result.stdout;
}

/** Splits the output of a command that was given `-z`. */
export function records(output: string): string[] {
  return output.split("\0").slice(0, -1);
}

/** Input for a command that was given `-z`. */
export function nulSeparated(items: readonly string[]): string {
  return items.map((item) => `${item}\0`).join("");
}

function failure(args: readonly string[], errors: string): GitError {
  return new GitError(`git ${args.find((arg) => /^[a-z][a-z-]*$/.test(arg)) ?? ""} failed: ${errors.trim()}`);
}
