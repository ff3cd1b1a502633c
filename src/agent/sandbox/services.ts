import { setTimeout as sleep } from "node:timers/promises";
import { runToEnd } from "../../system/process.ts";
import type { Session } from "./session.ts";
import type { FailedService } from "./shell.ts";

const KEPT_OUTPUT = 4000;
const POLL_MS = 100;
/** How long a service may take to listen. One that never does, such as a worker, is then taken to be ready. */
const START_MS = 30_000;
/** The same, for a command that has gone into the background. */
const BACKGROUND_START_MS = 3000;
/** A database listens a moment before it takes queries, and says so in its log. */
const QUIET_MS = 300;
const LONGEST_SETTLING_MS = 3000;

/** Prints a line for each listening socket, TCP or Unix. */
const LISTENERS = `if [ -e /proc/net/tcp ]
  then awk '$4 == "0A" || $4 == "00010000" { print $2, $7, $8 }' /proc/net/unix /proc/net/tcp* 2>/dev/null
  else netstat -an | awk '/LISTEN/ { print $4 }'
fi`;

/** The commands of `services`, running in one session. */
export class Services {
  private readonly failures: FailedService[] = [];

  constructor(private readonly session: Session) {}

  /** One after another, since a service may need an earlier one. */
  async start(commands: readonly string[], signal: AbortSignal | undefined): Promise<void> {
    for (const command of commands) {
      if (this.failures.length === 0) await this.startOne(command, signal);
    }
  }

  /** The services that have failed since the last call. */
  takeFailures(): FailedService[] {
    return this.failures.splice(0);
  }

  private async startOne(command: string, signal: AbortSignal | undefined): Promise<void> {
    const before = new Set(await this.listeners(signal));
    let [output, printedAt, deadline] = ["", 0, performance.now() + START_MS];
    const running = this.session.start(command, (text) => {
      output = (output + text).slice(-KEPT_OUTPUT);
      printedAt = performance.now();
    });
    void running.ended.then((exitCode) => {
      if (exitCode !== 0) this.failures.push({ command, result: { exitCode, timedOut: false, output } });
      deadline = Math.min(deadline, performance.now() + (exitCode === 0 ? BACKGROUND_START_MS : 0));
    });
    const until = async (isDone: () => boolean | Promise<boolean>): Promise<void> => {
      do await sleep(POLL_MS, undefined, { signal });
      while (performance.now() < deadline && !(await isDone()));
    };

    await until(async () => (await this.listeners(signal)).some((listener) => !before.has(listener)));
    deadline = Math.min(deadline, performance.now() + LONGEST_SETTLING_MS);
    await until(() => performance.now() - printedAt > QUIET_MS);
  }

  private async listeners(signal: AbortSignal | undefined): Promise<string[]> {
    const { output } = await runToEnd((onOutput) => this.session.start(LISTENERS, onOutput), {
      timeoutMs: START_MS,
      signal,
    });
    return output.split("\n");
  }
}
