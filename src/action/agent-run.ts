import type { McpTools } from "../agent/mcp/index.ts";
import type { Meter } from "../agent/meter.ts";
import type { Provider } from "../agent/provider.ts";
import { runWorkflows, type WorkflowHost } from "../agent/workflow.ts";
import { changesTree, type Section } from "../core/brief.ts";
import { withVisibleEscapes } from "../core/markdown.ts";
import type { JobResult, Stop } from "../core/result.ts";
import type { Workflow } from "../core/workflow.ts";
import { readDiff, withCommand } from "./diff.ts";
import { leftOutCheck } from "./git/left-out.ts";
import { loadWorkflows } from "./guidance.ts";
import type { AgentWork, Bench, Job } from "./job-parts.ts";

/** The stops that say something about the work, and not about what surrounds it. */
const DIAGNOSED: Stop["cause"][] = ["gates", "turns", "stuck", "no_artifact"];
const DIAGNOSIS_TURNS = 12;

interface AgentParts {
  job: Job;
  bench: Bench;
  work: AgentWork;
  provider: Provider;
  meter: Meter;
  mcp: McpTools;
  result: JobResult;
  /** The context that stays the same however the tree changes. */
  task: Section[];
}

/** Joins a job to the workflow engine. */
export class AgentRun {
  constructor(private readonly parts: AgentParts) {}

  run(workflows: readonly Workflow[], state: Section[]): Promise<void> {
    return runWorkflows(workflows, this.host(state));
  }

  /** Asks why the work stopped, if the brief wants that. It adds a diagnosis to the result, and nothing else. */
  async diagnose(): Promise<void> {
    const { job, work, meter, result } = this.parts;
    const { diagnoseWith, commits } = job.brief;
    if (!diagnoseWith || !result.stop || !DIAGNOSED.includes(result.stop.cause)) return;
    const workflows = await loadWorkflows(job.store, commits.trusted, { workflows: [diagnoseWith] });
    const range = await work.range();
    const state = [
      { title: "The change so far", text: withCommand(range, await readDiff(job, range)) },
      { title: "Why the attempt failed", text: `Cause: ${result.stop.cause}\n\n${result.stop.detail}` },
    ];
    const own = { artifacts: [...result.artifacts], notes: "" };
    meter.allowTurns(DIAGNOSIS_TURNS);
    await runWorkflows(workflows, { ...this.host(state), result: own, leftOut: undefined });
    result.artifacts.push(...own.artifacts.filter(({ kind }) => kind === "wr.diagnosis").slice(-1));
  }

  private host(state: Section[]): WorkflowHost {
    const { job, bench, work, provider, meter, mcp, result, task } = this.parts;
    const { brief, store, emit } = job;
    return {
      provider,
      brief,
      meter,
      result,
      emit,
      context: [...task, ...state].map(({ title, text }) => ({ title, text: withVisibleEscapes(text) })),
      workbench: bench.workspace,
      leftOut: changesTree(brief.role) ? leftOutCheck(bench.workspace.checkout) : undefined,
      extraTools: (names) => mcp.named(names),
      base: work.baseWatch,
      runGates: () => work.runGates(),
      async runCommands(commands): ReturnType<AgentWork["runGates"]> {
        const { to: tree } = await work.range();
        const results = await work.gates.withoutExcused(await bench.workspace.testAside(tree, commands));
        for (const result of results) emit({ type: "gate", result });
        return results;
      },
      changedPaths: async () => (await store.differences(await work.range(), "no")).map(({ path }) => path),
    };
  }
}
