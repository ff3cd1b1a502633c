import { artifactSchema, type Artifact, type ReviewVerdict } from "../core/artifacts.ts";
import { givesVerdict, type Brief } from "../core/brief.ts";
import { unmet } from "../core/conditions.ts";
import { messageOf } from "../core/errors.ts";
import { mergeVerdicts, reviseVerdict, type Opinion } from "../core/merge-verdicts.ts";
import type { JobResult } from "../core/result.ts";
import { clipMiddle } from "../core/words.ts";
import { contextsOf, stagesOf, type Condition, type Workflow, type WorkflowStep } from "../core/workflow.ts";
import type { StepArtifact } from "./completion.ts";
import { Context, stepName, type ContextHost } from "./context.ts";
import { Halt, SignalHalt } from "./halt.ts";
import type { Handoff } from "./prompt.ts";
import type { StepOutcome } from "./step.ts";

export interface WorkflowHost extends ContextHost {
  brief: Pick<Brief, "role" | "models" | "lessons">;
  /** The paths that the change touches, with the agent's edits so far. */
  changedPaths(): Promise<string[]>;
  /** Filled in as each step ends, so that a later failure loses nothing. */
  result: Pick<JobResult, "artifacts" | "notes">;
}

/** Runs workflows in order, and throws a `Halt` if they cannot finish. */
export async function runWorkflows(workflows: readonly Workflow[], host: WorkflowHost): Promise<void> {
  const handoffs: Handoff[] = host.result.artifacts.map((artifact) => ({ by: "this job", artifact }));
  const opinions: Opinion[] = [];
  try {
    for (const workflow of workflows) {
      const standing = await new WorkflowRun(workflow, host, handoffs).run();
      handoffs.push(...standing);
      opinions.push(...opinionsAmong(standing));
    }
  } catch (error) {
    if (error instanceof SignalHalt) report(host, error.signal);
    throw error;
  }
  // Only now: a review that stopped half-way must leave nothing that could be read as a pass.
  const verdict = mergeVerdicts(opinions);
  if (verdict) report(host, verdict);
}

/** The result holds the last artifact of each kind. */
function report({ result }: WorkflowHost, artifact: Artifact): void {
  result.artifacts = [...result.artifacts.filter(({ kind }) => kind !== artifact.kind), artifact];
}

interface StepHandoff extends Handoff {
  advisory: boolean;
}

/** An artifact was checked against its kind's schema when it was given. */
function isVerdict(artifact: StepArtifact): artifact is ReviewVerdict {
  return artifact.kind === "wr.review_verdict";
}

function opinionsAmong(handoffs: readonly StepHandoff[]): Opinion[] {
  return handoffs.flatMap(({ by, artifact, advisory }) =>
    isVerdict(artifact) ? [{ by, advisory, verdict: artifact }] : [],
  );
}

class WorkflowRun {
  /** Each step's latest artifact, for conditions. */
  private readonly artifacts = new Map<string, StepArtifact>();
  /** The same, oldest first, without those that a later step revised. */
  private readonly standing = new Map<string, StepHandoff>();
  private readonly contexts = new Map<WorkflowStep | undefined, Context>();
  /** How often each step has sent the run back. No outer loop resets it. */
  private readonly repeats = new Map<WorkflowStep, number>();

  constructor(
    private readonly workflow: Workflow,
    private readonly host: WorkflowHost,
    private readonly earlier: readonly Handoff[],
  ) {}

  async run(): Promise<StepHandoff[]> {
    const { name, joins, steps } = this.workflow;
    if (await this.skips(name, { paths: joins?.paths })) return [];
    const stages = stagesOf(steps);
    for (let at = 0; at < stages.length;) {
      const back = await this.runStage(stages[at] ?? []);
      at = back === undefined ? at + 1 : stages.findIndex((stage) => stage.some(({ id }) => id === back));
    }
    const standing = [...this.standing.values()];
    const owed =
      givesVerdict(this.host.brief.role) &&
      steps.some((step) => step.artifact === "wr.review_verdict" && !step.advisory);
    if (owed && opinionsAmong(standing).every(({ advisory }) => advisory))
      throw new Halt(
        "no_artifact",
        `The workflow ${name} gave no verdict: its conditions skipped each step that gives one.`,
      );
    return standing;
  }

  /** Runs steps together, and names the step to go back to, if any. */
  private async runStage(steps: readonly WorkflowStep[]): Promise<string | undefined> {
    const due: WorkflowStep[] = [];
    for (const step of steps)
      if (!(await this.skips(stepName(this.workflow, step), step.when))) due.push(step);
    // Every step ends before a failure is thrown, so that none spends money after the job has reported its cost.
    const attempts = due.map((step) => ({ step, outcome: this.attempt(step) }));
    await Promise.allSettled(attempts.map(({ outcome }) => outcome));
    for (const { step, outcome } of attempts) this.record(step, await outcome);
    return due[0] && this.goesBack(due[0]);
  }

  private async attempt(step: WorkflowStep): Promise<StepOutcome | undefined> {
    try {
      const revised = step.revises === undefined ? undefined : this.standing.get(step.revises);
      return await (
        await this.contextFor(step)
      ).run(step, [...this.earlier, ...this.standing.values()], revised);
    } catch (error) {
      if (!step.advisory || this.host.meter.signal.aborted) throw error;
      this.note(`The advisory step ${stepName(this.workflow, step)} failed: ${messageOf(error)}`);
      // Its conversation may have stopped in mid-turn, where a loop could not go on with it.
      this.contexts.delete(this.sharing(step)[0]);
      return undefined;
    }
  }

  private sharing(step: WorkflowStep): WorkflowStep[] {
    return contextsOf(this.workflow.steps).find((steps) => steps.includes(step)) ?? [];
  }

  private async contextFor(step: WorkflowStep): Promise<Context> {
    const steps = this.sharing(step);
    const open = step.context === "continue" ? this.contexts.get(steps[0]) : undefined;
    const context = open ?? (await Context.open(this.workflow, steps, this.host));
    this.contexts.set(steps[0], context);
    return context;
  }

  private record(step: WorkflowStep, outcome: StepOutcome | undefined): void {
    if (!outcome) return;
    const { id, revises = "", advisory } = step;
    const first = this.artifacts.get(revises);
    const given = outcome.artifact;
    const artifact = first && isVerdict(first) && isVerdict(given) ? reviseVerdict(first, given) : given;
    this.artifacts.set(id, artifact);
    // In a loop, a new artifact also outdates any revision of the old one.
    const revisions = this.workflow.steps.filter((other) => other.revises === id).map((other) => other.id);
    for (const stale of [id, revises, ...revisions]) this.standing.delete(stale);
    this.standing.set(id, { by: stepName(this.workflow, step), artifact, advisory });
    if (advisory) return;

    this.host.result.notes = clipMiddle(outcome.notes, 10_000);
    const builtIn = artifactSchema.safeParse(artifact).data;
    if (builtIn && !isVerdict(builtIn)) report(this.host, builtIn);
  }

  private async goesBack(step: WorkflowStep): Promise<string | undefined> {
    const { id, repeat } = step;
    if (!repeat || (await this.unmet(repeat.while))) return undefined;
    const count = this.repeats.get(step) ?? 0;
    if (count >= repeat.max) {
      this.note(`${stepName(this.workflow, step)} has used all of its repeats. Going on.`);
      return undefined;
    }
    this.repeats.set(step, count + 1);
    return repeat.from ?? id;
  }

  private async skips(name: string, condition: Condition = {}): Promise<boolean> {
    const reason = await this.unmet(condition);
    if (reason) this.note(`Skipped ${name}: ${reason}.`);
    return reason !== undefined;
  }

  private async unmet(condition: Condition): Promise<string | undefined> {
    const changedPaths = condition.paths ? await this.host.changedPaths() : [];
    return unmet(condition, { artifacts: this.artifacts, changedPaths });
  }

  private note(text: string): void {
    this.host.emit({ type: "note", text });
  }
}
