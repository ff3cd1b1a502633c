import { Halt } from "../../agent/halt.ts";
import { describeFailures, failuresIn, type GateResult, type GateRun } from "../../core/gate-run.ts";
import { knownPass, recipeOf } from "../../core/gates/known-runs.ts";
import { gatesToRun, isExcused, judge, needsBase, stopFor, type Base } from "../../core/gates/verdict.ts";
import type { JobResult } from "../../core/result.ts";
import type { Job } from "../job-parts.ts";
import { BaseRun } from "./base-run.ts";
import type { Project } from "./project.ts";

/** A run that goes on beside the gates, and is worth nothing if they fail. */
export interface SideRun {
  /** Returns once it has ended. */
  cancel(): Promise<void>;
}

const PASSED_ALONE = "[It failed while other runs shared the machine, and passed when it ran alone.]";

/** The gates that decide a job: those of the change, judged beside those of its base. */
export class Gates {
  readonly base: BaseRun;
  /** Whether two checkouts can run commands at once. On a shared network they would compete for ports and databases. */
  readonly mayOverlap: boolean;
  last: GateRun | undefined;

  constructor(
    private readonly job: Job,
    private readonly project: Project,
    base: string,
  ) {
    this.base = new BaseRun(job, project, base);
    this.mayOverlap = project.parts.sandbox.isolatesCheckouts && !job.brief.hostPorts?.length;
  }

  async run(tree: string, parent: string, beside?: SideRun): Promise<GateResult[]> {
    const { base, job } = this;
    const waits = !base.isRunning || !this.mayOverlap || tree === (await job.store.treeOf(base.commit));
    const known = waits ? await base.resultIfAtHand() : undefined;
    const crowded = beside !== undefined || base.isRunning;
    const results = this.remembered(tree, known) ?? (await this.test(tree, parent, { again: false }));
    const judged = await this.judged(results);
    const failed = failuresIn(judged);
    if (failed.length > 0) await beside?.cancel();

    const suspects = failed.filter(
      ({ command, failsOnBase }) =>
        !failsOnBase && failuresIn(results).some((raw) => raw.command === command),
    );
    if (!crowded || suspects.length === 0) return this.record(tree, judged);
    job.emit({ type: "note", text: "A gate failed beside other runs, so the gates run again, alone." });
    const alone = (await this.judged(await this.test(tree, parent, { again: true }))).map((gate) =>
      gate.passed && suspects.some(({ command }) => command === gate.command)
        ? { ...gate, output: `${gate.output}\n${PASSED_ALONE}`.trim() }
        : gate,
    );
    return this.record(tree, alone);
  }

  /** For a workflow's own gate, which may name a command that cannot work here, or need a set-up that cannot. */
  async withoutExcused(results: GateResult[]): Promise<GateResult[]> {
    const base = failuresIn(results).length > 0 ? await this.base.result() : undefined;
    return results.filter(({ command }) => !base || !isExcused(base, command));
  }

  record(tree: string, results: GateResult[]): GateResult[] {
    for (const result of results) this.job.emit({ type: "gate", result });
    this.last = { tree, recipe: recipeOf(this.project.parts.commands, this.job.brief), results };
    return results;
  }

  addTo(result: JobResult): void {
    const { made, known } = this.base;
    result.gates = this.last;
    result.baseGates = made;
    if (known?.leftToCi.length) result.leftToCi = known.leftToCi;
  }

  private remembered(tree: string, base: Base | undefined): GateResult[] | undefined {
    const { commands } = this.project.parts;
    const gates = commands.verify.filter((command) => !base || !isExcused(base, command));
    const results = knownPass(this.job.brief, commands, { tree, gates });
    if (results) this.job.emit({ type: "note", text: "This tree passed the same gates in an earlier job." });
    return results;
  }

  private async test(tree: string, parent: string, { again }: { again: boolean }): Promise<GateResult[]> {
    const commands = gatesToRun(this.project.parts.commands, this.base.known);
    return commands.length === 0 ? [] : this.project.test(tree, parent, { commands, again });
  }

  private async judged(results: GateResult[]): Promise<GateResult[]> {
    const base = await (needsBase(results) ? this.base.result() : this.base.resultIfAtHand());
    return base ? judge(results, base, this.project.parts.commands) : results;
  }
}

export function haltOnFailure(results: readonly GateResult[], { mendsBase = false } = {}): void {
  const stop = stopFor(results, { mendsBase });
  if (stop) throw new Halt(stop, describeFailures(results));
}
