import { masker } from "../../core/secrets.ts";
import { runToEnd, type Limits, type ProcessResult } from "../../system/process.ts";
import { commandEnvironment, type JobVariables } from "./environment.ts";
import { addNpmLogins, furnishHome, removeNpmLogins } from "./home.ts";
import { Services } from "./services.ts";
import type { Platform, Purpose, Session } from "./session.ts";
import {
  INSIDE,
  type FailedService,
  type Place,
  type RunCommand,
  type RunOptions,
  type Shell,
} from "./shell.ts";
import { wipeSecrets } from "./wipe-secrets.ts";

export interface ShellParts {
  platform: Platform;
  variables: JobVariables;
  services: readonly string[];
}

interface Current {
  session: Session;
  writable: boolean;
  services?: Services;
}

/** A checkout has one session at a time, so nothing that may write runs beside set-up or a read-only command. */
export class CheckoutShell implements Shell {
  readonly inside: Place;
  private current: Current | undefined;
  private wantsServices = false;
  private hasRunCommands = false;
  /** For the next command's output. */
  private readonly notes: string[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  /** Every other command waits for this, and none runs if it fails. */
  private secretsGone: Promise<unknown> = Promise.resolve();
  private furnished: Promise<void> | undefined;

  constructor(
    private readonly place: Place,
    private readonly parts: ShellParts,
  ) {
    this.inside = parts.platform.isolatesCheckouts ? INSIDE : place;
  }

  setUp<T>({ trusted }: { trusted: boolean }, use: (run: RunCommand) => Promise<T>): Promise<T> {
    // An earlier command may have planted a program in the home, whatever the tree holds.
    const withSecrets = trusted && !this.hasRunCommands;
    const { secrets, npmLogins } = withSecrets ? this.parts.variables : { secrets: [], npmLogins: "" };
    const mask = masker(secrets);
    let wiped: Promise<void> | undefined;
    const done = this.inTurn(async () => {
      await this.endSession();
      const since = Date.now();
      const session = await this.open("set-up", withSecrets);
      try {
        await addNpmLogins(this.place.home, npmLogins);
        return await use(async (command, limits) => {
          const result = await runIn(session, command, limits);
          return { ...result, output: mask(result.output) };
        });
      } finally {
        await (wiped = session.close().then(() => wipeSecrets(this.place, secrets, since)));
        await removeNpmLogins(this.place.home, npmLogins);
      }
    });
    if (secrets.length > 0) {
      this.secretsGone = Promise.allSettled([done]).then(() => wiped);
      this.secretsGone.catch(() => undefined);
    }
    return done;
  }

  async startServices(options: Omit<RunOptions, "timeoutMs">): Promise<FailedService | undefined> {
    if (this.parts.services.length === 0) return undefined;
    this.wantsServices = true;
    return (await this.sessionFor(options)).services?.takeFailures()[0];
  }

  async run(command: string, options: RunOptions): Promise<ProcessResult> {
    this.hasRunCommands = true;
    const { session, services } = await this.sessionFor(options);
    const result = await runIn(session, command, options);
    const notes = [...this.notes.splice(0), ...(services?.takeFailures() ?? []).map(serviceNote)];
    return { ...result, output: [result.output, ...notes].join("\n") };
  }

  async inspect(command: string, limits: Limits): Promise<ProcessResult> {
    await this.secretsGone;
    const session = await this.open("inspect");
    return runIn(session, command, limits).finally(() => session.close());
  }

  stop(): Promise<void> {
    return this.inTurn(() => this.endSession());
  }

  private async sessionFor({ writable, signal }: Omit<RunOptions, "timeoutMs">): Promise<Current> {
    await this.secretsGone;
    return this.inTurn(async () => {
      const problem = this.current?.session.problem();
      if (problem)
        this.notes.push(`[The sandbox was restarted, without its background processes: ${problem}.]`);
      if (problem || this.current?.writable !== writable) await this.endSession();
      const current = (this.current ??= { writable, session: await this.open(writable ? "write" : "read") });
      if (this.wantsServices && !current.services) {
        current.services = new Services(current.session);
        await current.services.start(this.parts.services, signal);
      }
      return current;
    });
  }

  private async open(purpose: Purpose, withSecrets = false): Promise<Session> {
    const { place, inside, parts } = this;
    await (this.furnished ??= furnishHome(place.home, inside.home, parts.variables));
    return parts.platform.open({
      place,
      purpose,
      env: commandEnvironment(inside, parts.variables, { purpose, withSecrets }),
      readable: withSecrets ? parts.variables.secretFiles : [],
    });
  }

  private async endSession(): Promise<void> {
    const { current } = this;
    this.current = undefined;
    await current?.session.close();
  }

  private inTurn<T>(action: () => Promise<T>): Promise<T> {
    const done = this.queue.then(action);
    this.queue = done.catch(() => undefined);
    return done;
  }
}

function runIn(session: Session, command: string, limits: Limits): Promise<ProcessResult> {
  return runToEnd((onOutput) => session.start(command, onOutput), limits);
}

function serviceNote({ command, result }: FailedService): string {
  const ending = result.exitCode === null ? "was killed" : `ended with exit code ${result.exitCode}`;
  return `[The service \`${command}\` ${ending}. Its last output:]\n${result.output}`;
}
