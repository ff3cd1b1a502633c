import { spawn, spawnSync } from "node:child_process";

export interface GitOptions {
  cwd: string;
  env?: Record<string, string>;
  input?: string | Uint8Array;
  signal?: AbortSignal | undefined;
  /** Output beyond this is dropped. */
  maxBytes?: number;
}

export class GitError extends Error {}

const INHERITED = /^(PATH|SYSTEMROOT|(HTTPS?|NO|ALL)_PROXY|GIT_SSL_CA(INFO|PATH)|SSL_CERT_(FILE|DIR))$/i;

/** No configuration but the repository's own, so no hook, filter or helper of the machine's can run. */
export function gitEnvironment(extra: Record<string, string> = {}): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))),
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

export function gitBytes(args: readonly string[], options: GitOptions): Promise<Buffer> {
  const { cwd, input, signal, maxBytes = Infinity } = options;
  return new Promise((resolve, reject) => {
    const child = spawn("git", args, { cwd, env: gitEnvironment(options.env), signal });
    const output: Buffer[] = [];
    let size = 0;
    let errors = "";
    child.stdout.on("data", (chunk: Buffer) => {
      if (size < maxBytes) output.push(chunk);
      size += chunk.length;
    });
    child.stderr.on("data", (chunk: Buffer) => (errors = (errors + chunk.toString()).slice(-4000)));
    child.on("error", reject);
    child.on("close", (code) => {
      if (code === 0) resolve(Buffer.concat(output).subarray(0, Math.min(size, maxBytes)));
      else reject(failure(args, errors));
    });
    // A git that exits early closes its input; its exit code says why.
    child.stdin.on("error", () => undefined).end(input);
  });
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

function failure(args: readonly string[], errors: string): GitError {
  return new GitError(`git ${args[0] ?? ""} failed: ${errors.trim()}`);
}
