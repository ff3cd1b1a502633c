import type { Emit } from "../agent/events.ts";
import type { RunCommand, Sandbox } from "../agent/sandbox/shell.ts";
import { describeRun } from "../agent/tools/commands.ts";
import type { GateResult } from "../core/gate-run.ts";
import type { Commands } from "../core/toolchains.ts";
import { clipMiddle } from "../core/words.ts";
import { Checkout } from "./git/checkout.ts";
import type { GitStore } from "./git/git-store.ts";

const MAX_GATE_OUTPUT = 8000;

export interface ProjectParts {
  store: GitStore;
  sandbox: Sandbox;
  commands: Commands;
  /** Where checkouts are made. */
  directory: string;
  signal: AbortSignal;
  emit: Emit;
}

/** Runs a repository's set-up and gates. */
export class Project {
  private readonly tested = new Map<string, GateResult[]>();

  constructor(readonly parts: ProjectParts) {}

  /** Stops at the first command that fails, and returns it. */
  async setUp(
    checkout: Checkout,
    { commands = this.parts.commands.setup, deadline = Infinity } = {},
  ): Promise<GateResult | undefined> {
    if (commands.length === 0) return undefined;
    return this.parts.sandbox.shell(checkout.place).setUp({ trusted: false }, async (run) => {
      for (const command of commands) {
        this.parts.emit({ type: "note", text: `Set-up: ${command}` });
        const result = await this.run(command, run, deadline);
        if (!result.passed) return result;
      }
      return undefined;
    });
  }

  /**
   * Tests a tree, once, in a checkout and a home of its own, so that nothing the agent left around can help it
   * pass. Throws when the deadline, a value of `performance.now()`, comes first.
   */
  async test(
    tree: string,
    parent: string,
    { commands = this.parts.commands.verify, deadline = Infinity } = {},
  ): Promise<GateResult[]> {
    const { store, directory } = this.parts;
    const key = JSON.stringify([tree, commands]);
    const known = commands.length === 0 ? [] : this.tested.get(key);
    if (known) return known;
    const checkout = await Checkout.create(store, await store.commit(tree, parent), directory);
    const shell = this.parts.sandbox.shell(checkout.place);
    const run: RunCommand = (command, limits) => shell.run(command, { ...limits, writable: true });
    try {
      const failedSetup = await this.setUp(checkout, { deadline });
      const results = failedSetup ? [failedSetup] : [];
      for (const command of failedSetup ? [] : commands) results.push(await this.run(command, run, deadline));
      this.tested.set(key, results);
      return results;
    } finally {
      await shell.stop();
      await checkout.remove();
    }
  }

  private async run(command: string, run: RunCommand, deadline: number): Promise<GateResult> {
    const { signal } = this.parts;
    const started = performance.now();
    const result = await run(command, { signal, timeoutMs: deadline - started });
    signal.throwIfAborted();
    if (result.timedOut) throw new Error(`${command} took too long.`);
    const passed = result.exitCode === 0;
    const output = clipMiddle(describeRun(result), passed ? 1000 : MAX_GATE_OUTPUT);
    return { command, passed, seconds: Math.round(performance.now() - started) / 1000, output };
  }
}

/** Empty if every gate passed. */
export function describeFailures(results: readonly GateResult[]): string {
  return results.flatMap((gate) => (gate.passed ? [] : [describeGate(gate)])).join("\n\n");
}

export function describeGate({ command, output }: GateResult): string {
  return `$ ${command}\n${output}`;
}
