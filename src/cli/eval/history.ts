import { mkdtemp } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { Downloads } from "../../action/git/downloads.ts";
import { GitStore, type TreeDifference } from "../../action/git/git-store.ts";
import { commandsFor } from "../../action/commands.ts";
import { Project } from "../../action/gates/project.ts";
import { workingSandbox } from "../../action/shell-setup.ts";
import { Halt } from "../../agent/halt.ts";
import { unconfinedSandbox } from "../../agent/sandbox/sandbox.ts";
import type { Sandbox } from "../../agent/sandbox/shell.ts";
import { ciIsTheGate, workspaceSettings, type Config } from "../../core/config.ts";
import { InputError } from "../../core/errors.ts";
import { failuresIn, type GateResult } from "../../core/gate-run.ts";
import { gateMinutes } from "../../core/gates/known-runs.ts";
import { isExcused, readBase } from "../../core/gates/verdict.ts";
import { isTestPath } from "../../core/test-files.ts";
import { Failure } from "../failure.ts";
import { inScratchFolder } from "../files.ts";
import { foldersOf } from "../repository.ts";
import { copyTagNames } from "./tags.ts";

export interface HistoryOptions {
  root: string;
  config: Config;
  unsafeNoSandbox: boolean;
  signal: AbortSignal;
}

interface Setting extends HistoryOptions {
  directory: string;
  /** The places that hold the answers. */
  hidden: string[];
}

/** A commit, and what it did to its first parent. */
export interface Fix {
  commit: string;
  parent: string;
  tests: TreeDifference[];
  code: TreeDifference[];
}

export async function withHistory<T>(
  options: HistoryOptions,
  use: (history: History) => Promise<T>,
): Promise<T> {
  if (ciIsTheGate(options.config.verify))
    throw new InputError("A backtest runs the tests itself, so `verify` must name commands, not `ci`.");
  // All backtests share one parent, so that what another is using or has left behind is hidden too.
  const parent = join(homedir(), ".cache", "worktrain");
  const hidden = [...(await foldersOf(options.root)), parent];
  return inScratchFolder(async (directory) => {
    const store = await GitStore.create(join(directory, "store"));
    const { root, signal } = options;
    Downloads.enable(store, { source: { url: root, clone: root }, trusted: undefined, signal });
    const all = { ...options, directory, hidden };
    const sandbox = await sandboxFor(all, store);
    try {
      return await use(new History(store, sandbox, all));
    } finally {
      await sandbox.close();
    }
  }, parent);
}

async function sandboxFor(
  { config, signal, hidden, unsafeNoSandbox }: Setting,
  store: GitStore,
): Promise<Sandbox> {
  const settings = workspaceSettings(config);
  if (unsafeNoSandbox) return unconfinedSandbox(settings);
  const policy = {
    allowedDomains: config.sandbox.allowed_domains,
    hidden,
    readable: [store.objects],
    settings,
  };
  return workingSandbox(policy, signal).catch((error: unknown) => {
    throw error instanceof Halt ? new Failure(error.message) : error;
  });
}

/** A copy of a repository's commits, on any tree of which its gates can be run. */
export class History {
  constructor(
    readonly store: GitStore,
    private readonly sandbox: Sandbox,
    readonly options: Setting,
  ) {}

  async fetch(from: string, ...commits: string[]): Promise<void> {
    await this.store.git(["fetch", "--quiet", "--no-tags", "--update-shallow", "--", from, ...commits]);
    if (from === this.options.root) await copyTagNames(from, this.store);
  }

  async fixAt(commit: string): Promise<Fix> {
    const parent = await this.store.git(["rev-parse", `${commit}^`]);
    const files = await this.store.differences({ from: parent, to: commit }, "no");
    const tests = files.filter(({ path }) => isTestPath(path));
    return { commit, parent, tests, code: files.filter(({ path }) => !isTestPath(path)) };
  }

  /** Runs the gates that a job on the fix's parent would have. A tree on which they hang fails. */
  async test({ parent }: Fix, tree: string): Promise<GateResult[]> {
    const { config, signal, directory } = this.options;
    const { store, sandbox } = this;
    const commands = await commandsFor(store, { ...config, commits: { base: parent } });
    const { gate_minutes, job_minutes } = config.limits;
    const project = new Project({
      store,
      sandbox,
      commands,
      gateMinutes: gateMinutes({ gateMinutes: gate_minutes, limits: { minutes: job_minutes } }),
      first: config.sandbox.setup_env?.length
        ? { commit: parent, withSecrets: true, isTheChange: false }
        : undefined,
      directory,
      signal,
      emit: () => undefined,
    });
    const test = (each: string): Promise<GateResult[]> => project.test(each, parent);
    try {
      if (commands.verify.length === 0) return [];
      const results = await test(tree);
      if (!commands.tentative?.length || failuresIn(results).length === 0) return results;
      const base = readBase(commands, await test(await store.treeOf(parent)));
      return results.filter(({ command }) => !isExcused(base, command));
    } finally {
      await project.end();
    }
  }

  /** A new repository with these branches, the first as its default, and no object that they do not lead to. */
  async excerpt(branches: Record<string, string>): Promise<string> {
    const copy = await mkdtemp(join(this.options.directory, "excerpt-"));
    const store = await GitStore.create(copy);
    const refs = Object.entries(branches).map(([name, commit]) => `${commit}:refs/heads/${name}`);
    await store.git([
      "fetch",
      "--quiet",
      "--no-tags",
      "--update-shallow",
      join(this.options.directory, "store"),
      ...refs,
    ]);
    await copyTagNames(this.store.directory, store);
    await store.git(["symbolic-ref", "HEAD", `refs/heads/${Object.keys(branches)[0] ?? ""}`]);
    return copy;
  }
}

export function allPassed(gates: readonly GateResult[]): boolean {
  return gates.length > 0 && gates.every(({ passed }) => passed);
}
