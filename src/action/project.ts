import type { Emit } from "../agent/events.ts";
import type { RunOptions, Shell } from "../agent/sandbox/shell.ts";
import { describeRun } from "../agent/tools/commands.ts";
import type { GateResult } from "../core/gate-run.ts";
import type { Commands } from "../core/toolchains.ts";
import { clipMiddle } from "../core/words.ts";
import { Checkout } from "./git/checkout.ts";
import type { GitStore } from "./git/git-store.ts";

const MAX_GATE_OUTPUT = 8000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface ProjectParts {
  store: GitStore;
  shell: Shell;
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
    for (const command of commands) {
      this.parts.emit({ type: "note", text: `Set-up: ${command}` });
      const result = await this.run(command, checkout, { network: "open", deadline });
      if (!result.passed) return result;
    }
    return undefined;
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
    try {
      const failedSetup = await this.setUp(checkout, { deadline });
      const results = failedSetup ? [failedSetup] : [];
      for (const command of failedSetup ? [] : commands)
        results.push(await this.run(command, checkout, { network: "allowed domains", deadline }));
      this.tested.set(key, results);
      return results;
    } finally {
      await checkout.remove();
    }
  }

  private async run(
    command: string,
    { place }: Checkout,
    { network, deadline }: { network: RunOptions["network"]; deadline: number },
  ): Promise<GateResult> {
    const { shell, signal } = this.parts;
    const started = performance.now();
    const timeoutMs = Math.min(deadline - started, LONGEST_TIMER_MS);
    const result = await shell.run(command, { place, network, signal, timeoutMs, writable: true });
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
