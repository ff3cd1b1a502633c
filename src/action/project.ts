import type { Emit } from "../agent/events.ts";
import type { RunOptions, Shell } from "../agent/sandbox/shell.ts";
import { describeRun } from "../agent/tools/commands.ts";
import type { Brief } from "../core/brief.ts";
import { ciIsTheGate } from "../core/config.ts";
import type { GateResult, JobResult } from "../core/result.ts";
import { detectCommands, MANIFESTS, type Commands } from "../core/toolchains.ts";
import { clipMiddle } from "../core/words.ts";
import { Checkout } from "./checkout.ts";
import type { GitStore } from "./git-store.ts";

const MAX_GATE_OUTPUT = 8000;
/** The job's own time limit is what ends a slow command. */
const NO_TIMEOUT = 2 ** 31 - 1;

/** The configured commands, or else those detected on the base: a change cannot choose its own gates. */
export async function commandsFor(store: GitStore, brief: Brief): Promise<Commands> {
  const { base } = brief.commits;
  const files = new Map<string, string>();
  for (const name of await store.list(base)) {
    files.set(name, MANIFESTS.includes(name) ? ((await store.read(base, name))?.toString() ?? "") : "");
  }
  const detected = detectCommands(files);
  return {
    setup: brief.setup ?? detected.setup,
    verify: ciIsTheGate(brief.verify) ? [] : (brief.verify ?? detected.verify),
  };
}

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
  /** The latest run of the gates. */
  gates: JobResult["gates"];

  constructor(readonly parts: ProjectParts) {}

  checkOut(commit: string): Promise<Checkout> {
    return Checkout.create(this.parts.store, commit, this.parts.directory);
  }

  /** Stops at the first command that fails, and returns it. */
  async setUp(checkout: Checkout, commands = this.parts.commands.setup): Promise<GateResult | undefined> {
    for (const command of commands) {
      this.parts.emit({ type: "note", text: `Set-up: ${command}` });
      const result = await this.run(command, checkout, "open");
      if (!result.passed) return result;
    }
    return undefined;
  }

  /** Tests a tree in a checkout and a home of its own, so that nothing the agent left around can help it pass. */
  async runGates(tree: string, parent: string): Promise<GateResult[]> {
    if (this.gates?.tree === tree) return this.gates.results;
    const { store, commands, emit } = this.parts;
    const results: GateResult[] = [];
    if (commands.verify.length > 0) {
      const checkout = await this.checkOut(await store.commit(tree, parent));
      const failedSetup = await this.setUp(checkout);
      if (failedSetup) results.push(failedSetup);
      for (const command of failedSetup ? [] : commands.verify)
        results.push(await this.run(command, checkout, "allowed domains"));
    }
    for (const result of results) emit({ type: "gate", result });
    this.gates = { tree, results };
    return results;
  }

  private async run(
    command: string,
    { place }: Checkout,
    network: RunOptions["network"],
  ): Promise<GateResult> {
    const { shell, signal } = this.parts;
    const started = performance.now();
    const result = await shell.run(command, {
      place,
      network,
      signal,
      writable: true,
      timeoutMs: NO_TIMEOUT,
    });
    signal.throwIfAborted();
    const passed = result.exitCode === 0;
    const output = clipMiddle(describeRun(result), passed ? 1000 : MAX_GATE_OUTPUT);
    return { command, passed, seconds: Math.round(performance.now() - started) / 1000, output };
  }
}
