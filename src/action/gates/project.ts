import type { Emit } from "../../agent/events.ts";
import type { RunCommand, Sandbox } from "../../agent/sandbox/shell.ts";
import { failuresIn, MAX_CHANGED_BY_GATE, type GateResult } from "../../core/gate-run.ts";
import { blockingFailure, type JobCommands } from "../../core/gates/verdict.ts";
import { clip } from "../../core/words.ts";
import type { Checkout } from "../git/checkout.ts";
import type { GitStore } from "../git/git-store.ts";
import { resultOf, runCommand } from "./command.ts";
import { Installer, type FirstCommit, type Installed } from "./installer.ts";

/** What a checkout lacks, such as a submodule, is a likely cause of a failure, and is said after its output. */
const MAX_LACKS = 1000;

export interface ProjectParts {
  store: GitStore;
  sandbox: Sandbox;
  commands: JobCommands;
  /** The time limit of each gate, and of each set-up command. */
  gateMinutes: number;
  /** Absent where one checkout is all that a job is likely to need. */
  first?: FirstCommit | undefined;
  /** Where checkouts are made. */
  directory: string;
  signal: AbortSignal;
  emit: Emit;
}

export interface TestOptions {
  commands?: readonly string[];
  /** Ends this run alone. */
  signal?: AbortSignal;
  /** Runs a tree that has been tested in this job already. */
  again?: boolean;
  /** Whether to run a failed gate a second time. That result then stands. */
  confirms?: (failure: GateResult) => boolean | Promise<boolean>;
}

/** Runs a repository's set-up and gates. */
export class Project {
  readonly installer: Installer;
  private readonly tested = new Map<string, GateResult[]>();
  private readonly closing = new AbortController();
  private readonly signal: AbortSignal;
  private readonly runs: Promise<unknown>[] = [];
  private readonly removals: Promise<void>[] = [];

  constructor(readonly parts: ProjectParts) {
    this.signal = AbortSignal.any([parts.signal, this.closing.signal]);
    this.installer = new Installer({ ...parts, signal: this.signal });
  }

  /**
   * Tests a tree, once, in a checkout and a home of its own, so that nothing the agent left around can help it
   * pass. The set-up commands that failed come first in the results.
   */
  async test(tree: string, parent: string, options: TestOptions = {}): Promise<GateResult[]> {
    const { commands = this.parts.commands.verify } = options;
    const key = JSON.stringify([tree, commands]);
    const known = options.again ? undefined : this.tested.get(key);
    if (known) return known;
    const signal = options.signal ? AbortSignal.any([this.signal, options.signal]) : this.signal;
    const run = this.inCheckout(tree, parent, { ...options, commands, signal });
    this.runs.push(run);
    const results = await run;
    this.tested.set(key, results);
    return results;
  }

  /** Ends the runs that nothing waits for any more, and frees the disk. */
  async end(): Promise<void> {
    this.closing.abort(new Error("The job ended first."));
    await Promise.allSettled(this.runs);
    await Promise.all([...this.removals, this.installer.clear()]);
  }

  /** Closes the sandbox too. */
  async close(): Promise<void> {
    await this.end();
    await this.parts.sandbox.close();
  }

  private async inCheckout(tree: string, parent: string, options: RunOptions): Promise<GateResult[]> {
    const { store, sandbox } = this.parts;
    const commit = (await store.treeOf(parent)) === tree ? parent : await store.commit(tree, parent);
    const installed = await this.installer.checkOut(commit, options.signal);
    try {
      const lacks = clip(installed.checkout.missing.join(" "), MAX_LACKS);
      return (await this.runGates(installed, options)).map((result) =>
        result.passed || !lacks ? result : { ...result, output: `${result.output}\n[${lacks}]` },
      );
    } finally {
      await sandbox.shell(installed.checkout.place).stop();
      this.removals.push(installed.checkout.remove());
    }
  }

  private async runGates({ checkout, failures }: Installed, options: RunOptions): Promise<GateResult[]> {
    const { sandbox, commands } = this.parts;
    const { signal, confirms } = options;
    const setUp = [...failures];
    if (!blockingFailure(commands, setUp) && options.commands.length > 0) {
      const failed = await sandbox.shell(checkout.place).startServices({ writable: true, signal });
      signal.throwIfAborted();
      if (failed) setUp.push({ ...resultOf(failed.command, failed.result), passed: false, setUp: true });
    }
    // A task's own gate is never left to CI, so it has its say even where set-up failed.
    const due = options.commands.filter(
      (gate) => !blockingFailure(commands, setUp) || gate === commands.extraGate,
    );
    const runGate = await this.gateRunner(checkout, signal);
    const gates: GateResult[] = [];
    for (const command of due) gates.push(await runGate(command));
    for (const failure of failuresIn(gates)) {
      const { command, changed } = failure;
      if (await confirms?.(failure))
        gates[gates.indexOf(failure)] = { ...(await runGate(command)), ...(changed && { changed }) };
    }
    return [...setUp, ...gates];
  }

  /** Each result names the tracked files which that gate was the first to change. */
  private async gateRunner(
    checkout: Checkout,
    signal: AbortSignal,
  ): Promise<(command: string) => Promise<GateResult>> {
    const { sandbox, commands, gateMinutes: minutes } = this.parts;
    const shell = sandbox.shell(checkout.place);
    const run: RunCommand = (command, limits) => shell.run(command, { ...limits, writable: true });
    const seen = new Set(commands.setup.length > 0 ? await checkout.edited() : []);
    return async (command) => {
      const result = await runCommand(command, run, { minutes, signal });
      const changed = (await checkout.edited()).filter((path) => !seen.has(path));
      for (const path of changed) seen.add(path);
      return changed.length > 0 ? { ...result, changed: changed.slice(0, MAX_CHANGED_BY_GATE) } : result;
    };
  }
}

type RunOptions = TestOptions & Required<Pick<TestOptions, "commands" | "signal">>;
