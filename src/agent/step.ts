import { z } from "zod";
import { describeFailures, type GateResult } from "../core/gate-run.ts";
import { stopFor } from "../core/gates/verdict.ts";
import type { WorkflowStep } from "../core/workflow.ts";
import { ask, type Question } from "./ask.ts";
import { COMPLETE_STEP, readCompletion, type StepArtifact } from "./completion.ts";
import type { Emit } from "./events.ts";
import { Halt, SignalHalt } from "./halt.ts";
import type { BaseWatch, InformedConversation } from "./informed-conversation.ts";
import type { Meter } from "./meter.ts";
import type { Reply, ToolCall, ToolResult } from "./provider.ts";
import { StuckWatch } from "./stuck.ts";
import { runTools } from "./tools/index.ts";
import type { LinesRead, Tool, Workbench } from "./tools/tool.ts";

const MAX_CORRECTIONS = 3;

export interface StepHost {
  meter: Meter;
  emit: Emit;
  workbench: Workbench;
  /** Absent where the job does not run the base's gates beside the agent. */
  base?: BaseWatch | undefined;
  /** Runs the repository's gates on the tree as it stands. */
  runGates(): Promise<GateResult[]>;
  /** What to say of files that the agent wrote and that cannot be committed. Absent where nothing is committed. */
  leftOut?: (() => Promise<string | undefined>) | undefined;
  /** Runs a workflow's own gate in the same way. Its results are no part of the job's. */
  runCommands(commands: string[]): Promise<GateResult[]>;
}

export interface StepOutcome {
  artifact: StepArtifact;
  notes: string;
  /** The results of the last turn's calls, which a step that continues the conversation must send first. */
  unanswered: ToolResult[];
}

/** Runs one step: asks the model and runs its tools until it completes the step with a valid artifact. */
export class StepRun {
  private readonly stuck = new StuckWatch();
  private corrections = 0;
  private gateFailures = 0;
  /** The agent's last words, for a person to read if the step never completes. */
  private lastWords = "";

  constructor(
    private readonly step: WorkflowStep & { extra: Tool[] },
    private readonly question: Question & { conversation: InformedConversation },
    private readonly host: StepHost,
  ) {}

  async run(): Promise<StepOutcome> {
    for (;;) {
      const reply = await ask(this.question, this.host.meter, this.host.emit);
      this.lastWords = reply.text || this.lastWords;
      const outcome = await this.answer(reply);
      if (outcome) return outcome;
    }
  }

  private async answer({ end, calls, explanation }: Reply): Promise<StepOutcome | undefined> {
    const { conversation } = this.question;
    if (end === "refused") throw new Halt("refusal", explanation ?? "The model gave no reason.");
    if (end === "context full")
      throw new Halt("model", "The conversation no longer fits the model's context.");
    if (end === "cut off") {
      // The last call's arguments may be incomplete, and half a file must never be written.
      const text = this.correct(
        "Your answer hit the output limit, so nothing in it was run. Work in smaller pieces.",
      );
      conversation.add({ results: calls.map(({ id }) => ({ id, text: "Not run.", isError: true })), text });
    } else if (calls.length > 0) {
      return this.call(calls);
    } else if (end === "finished") {
      conversation.add({
        results: [],
        text: this.correct("Go on with the work, or end the step with complete_step."),
      });
    }
    return undefined;
  }

  private async call(calls: ToolCall[]): Promise<StepOutcome | undefined> {
    const { permission, extra } = this.step;
    const { workbench, emit } = this.host;
    const log = (call: ToolCall, result: ToolResult): void =>
      emit({ type: "tool", step: this.question.step, call, result });
    const completions = calls.filter(({ name }) => name === COMPLETE_STEP.name);
    const work = calls.filter((call) => !completions.includes(call));
    const reads: LinesRead[] = [];
    const results = await runTools(work, { workbench, permission, extra, reads }, log);
    const answers = (text: string, isError: boolean): ToolResult[] => [
      ...results,
      ...completions.map(({ id }) => ({ id, text, isError })),
    ];

    const last = completions.at(-1);
    const outcome = last ? await this.complete(last) : "";
    if (typeof outcome === "object")
      return { ...outcome, unanswered: answers("The step is complete.", false) };
    // Only now: what is read in the turn that completes a step comes too late to affect its artifact.
    for (const read of reads) workbench.onRead(read);
    if (last) log(last, { id: last.id, text: outcome, isError: true });
    const nudge = this.stuck.observe(work, results);
    if (nudge) emit({ type: "note", text: `Warned the agent: ${nudge}` });
    this.question.conversation.add({ results: answers(outcome, true), text: nudge });
    return undefined;
  }

  /** The step's artifact, or what to tell the model instead. */
  private async complete({ input }: ToolCall): Promise<Omit<StepOutcome, "unanswered"> | string> {
    this.lastWords = z.object({ notes: z.string().min(1) }).safeParse(input).data?.notes ?? this.lastWords;
    const completion = await readCompletion(input, this.step);
    if (!completion.ok) return this.correct(completion.problems.join("\n"));
    if ("signal" in completion.value) throw new SignalHalt(completion.value.signal);
    const [{ gate }, { base }] = [this.step, this.host];
    if (base) base.isTheTask = completion.value.mendsBase ?? base.isTheTask;
    const leftOut = this.step.permission === "read" ? undefined : await this.host.leftOut?.();
    if (leftOut) return leftOut;
    if (!gate) return completion.value;

    const results = await (gate.run ? this.host.runCommands(gate.run) : this.host.runGates());
    const stop = stopFor(results, { mendsBase: base?.isTheTask ?? false });
    if (!stop) return completion.value;
    const report = describeFailures(results);
    if (stop === "base_fails") {
      if (this.question.conversation.knowsBase) throw new Halt(stop, report);
      // The agent finished before the base did, so it has had no chance to say that this is its task.
      return "Only gates that fail on the base too are failing. Read the news of the base, then complete the step again.";
    }
    if (this.gateFailures++ >= gate.retries) throw new Halt("gates", report);
    return `These gates failed on a fresh checkout of your work. Fix the cause, then complete the step again.\n\n${report}`;
  }

  private correct(problem: string): string {
    if (this.corrections++ < MAX_CORRECTIONS) return problem;
    throw new Halt("no_artifact", `${problem}\n\nThe agent's notes: ${this.lastWords || "none"}`);
  }
}
