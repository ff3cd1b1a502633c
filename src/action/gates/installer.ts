import { messageOf } from "../../core/errors.ts";
import type { GateResult } from "../../core/gate-run.ts";
import { isWorthRepeating } from "../../core/gates/causes.ts";
import { bearingOnSetUp, onlyInstalls } from "../../core/gates/installs.ts";
import { blockingFailure } from "../../core/gates/verdict.ts";
import { Checkout } from "../git/checkout.ts";
import { runCommand } from "./command.ts";
import { watchTree, type Trace } from "./footprint.ts";
import type { ProjectParts } from "./project.ts";
import { Snapshot } from "./snapshot.ts";

/** The commit that a job sets up before any other, in a checkout that no agent has touched. */
export interface FirstCommit {
  commit: string;
  /** Its set-up gets the secrets of `setup_env`, and no other does. */
  withSecrets: boolean;
  /** A stranger or an agent wrote it, so what its set-up leaves is reused for this tree alone. */
  isTheChange: boolean;
}

export interface Installed {
  checkout: Checkout;
  /** The set-up commands that failed. Only after a guessed one does set-up go on. */
  failures: GateResult[];
}

interface FirstSetUp extends Installed {
  snapshot?: Snapshot | undefined;
  /** Present if the snapshot holds all that set-up left, and not only its caches. */
  trace?: Trace | undefined;
}

/** Sets checkouts up, so that a job downloads its dependencies once. */
export class Installer {
  private firstSetUp: Promise<FirstSetUp> | undefined;
  private firstIsTaken = false;

  constructor(private readonly parts: ProjectParts) {}

  /** A checkout of the commit that is set up, and in which nothing else has run. The caller removes it. */
  async checkOut(commit: string, signal: AbortSignal): Promise<Installed> {
    const { store, directory, first, commands } = this.parts;
    if (first?.commit === commit && !this.firstIsTaken && commands.setup.length > 0) {
      this.firstIsTaken = true;
      return this.first(first);
    }
    const checkout = await Checkout.create(store, commit, directory);
    return { checkout, failures: await this.setUp(checkout, commit, signal) };
  }

  /** For a checkout of the commit in which no command has run yet. */
  async setUp(checkout: Checkout, commit: string, signal: AbortSignal): Promise<GateResult[]> {
    const { store, first, commands, emit } = this.parts;
    if (commands.setup.length === 0) return [];
    if (!first) return this.run(checkout, { signal });
    const differences = await store.differences({ from: first.commit, to: commit }, "no");
    if (first.isTheChange && differences.length > 0) return this.run(checkout, { signal });

    const { failures, snapshot, trace } = await this.first(first);
    const failure = blockingFailure(commands, failures);
    if (failure?.timedOut && differences.length === 0) return failures;
    // Every installer reads something. If nothing shows, the disk does not record reads.
    const wouldDoTheSame =
      trace &&
      !trace.edited &&
      !failure &&
      (differences.length === 0 || (trace.read.size > 0 && !bearingOnSetUp(trace, differences)));
    // With no login, some installers succeed only where they find their work done.
    const restored = wouldDoTheSame
      ? await snapshot?.restoreAll(checkout.place)
      : trace && first.withSecrets && (await snapshot?.restoreDownloads(checkout.place));
    if (!restored || !wouldDoTheSame)
      return this.run(checkout, { signal, cachesFrom: restored ? undefined : snapshot });
    emit({
      type: "note",
      text: "Set-up is copied from the first checkout: nothing that it read has changed.",
    });
    return failures;
  }

  run(
    { place }: Checkout,
    options: {
      signal: AbortSignal;
      commands?: string[];
      cachesFrom?: Snapshot | undefined;
      trusted?: boolean;
    },
  ): Promise<GateResult[]> {
    const { sandbox, commands: all, gateMinutes: minutes, emit } = this.parts;
    const { signal, commands = all.setup, cachesFrom, trusted = false } = options;
    return sandbox.shell(place).setUp({ trusted }, async (run) => {
      // Only now, since the shell furnishes a home only while it is empty.
      await cachesFrom?.restoreCaches(place);
      const failures: GateResult[] = [];
      for (const command of commands) {
        emit({ type: "note", text: `Set-up: ${command}` });
        const result = await runCommand(command, run, { minutes, signal });
        if (!result.passed) failures.push({ ...result, setUp: true });
        if (blockingFailure(all, failures)) break;
      }
      return failures;
    });
  }

  /** Removes what is kept of the first set-up. */
  async clear(): Promise<void> {
    const first = await this.firstSetUp?.catch(() => undefined);
    await Promise.all([first?.snapshot?.remove(), !this.firstIsTaken && first?.checkout.remove()]);
  }

  /** Much rests on this set-up, so a failure that may be chance gets a second try. */
  private first(first: FirstCommit): Promise<FirstSetUp> {
    return (this.firstSetUp ??= this.tryFirst(first).then(async (attempt) => {
      const failure = blockingFailure(this.parts.commands, attempt.failures);
      if (!failure || !isWorthRepeating(failure)) return attempt;
      await attempt.checkout.remove();
      return this.tryFirst(first, attempt.snapshot);
    }));
  }

  private async tryFirst({ commit, withSecrets }: FirstCommit, cachesFrom?: Snapshot): Promise<FirstSetUp> {
    const { store, directory, sandbox, commands, signal } = this.parts;
    const checkout = await Checkout.create(store, commit, directory);
    // What is installed holds its own paths, so it can be copied only where all checkouts share them.
    const mayCopy = sandbox.isolatesCheckouts && (withSecrets || onlyInstalls(commands.setup));
    const watch = mayCopy ? await this.orNothing(watchTree(checkout.place.tree)) : undefined;
    const failures = await this.run(checkout, { signal, cachesFrom, trusted: withSecrets });
    const trace = watch && (await this.orNothing(watch()));
    const snapshot = await this.orNothing(Snapshot.take(checkout.place, directory, trace?.created));
    return { checkout, failures, snapshot, trace };
  }

  /** Copying only saves time, so a file that cannot be read must not stop the job. */
  private orNothing<T>(action: Promise<T>): Promise<T | undefined> {
    return action.catch((error: unknown) => {
      this.parts.emit({ type: "note", text: `The first set-up cannot be reused: ${messageOf(error)}` });
      return undefined;
    });
  }
}
