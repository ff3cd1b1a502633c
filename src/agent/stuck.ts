import { digest } from "../core/words.ts";
import { Halt } from "./halt.ts";
import type { ToolCall, ToolResult } from "./provider.ts";

const REPEATS = 3;
const LONGEST_CYCLE = 4;
const MAX_IDLE_TURNS = 12;
/** Test runners print how long they took, which would make every run look new. */
const TIMINGS = /(?<![\d.])\d+(\.\d+)? ?m?s\b|duration_ms:? [\d.]+/g;

/** Watches one step's turns for work that leads nowhere. */
export class StuckWatch {
  private readonly turns: string[] = [];
  private readonly seen = new Set<string>();
  private idleTurns = 0;
  private nudged = false;

  /** Takes a turn's calls and their results. The first symptom gives a nudge for the model; the second throws. */
  observe(calls: readonly ToolCall[], results: readonly ToolResult[]): string | undefined {
    if (calls.length === 0) return undefined;
    const marks = calls.map(({ name, input }, index) =>
      digest([name, input, results[index]?.text.replace(TIMINGS, "")]),
    );
    const progressed = marks.some((mark, index) => !this.seen.has(mark) && !results[index]?.isError);
    this.idleTurns = progressed ? 0 : this.idleTurns + 1;
    for (const mark of marks) this.seen.add(mark);
    this.turns.push(marks.join());

    const symptom = this.symptom();
    if (!symptom) return undefined;
    const last = calls.map(({ name, input }) => `${name} ${JSON.stringify(input)}`).join("\n");
    if (this.nudged)
      throw new Halt("stuck", `The agent ${symptom}, and a warning did not help. Its last turn:\n${last}`);
    this.nudged = true;
    this.idleTurns = 0;
    return `You ${symptom}. Work out why and try another way, or end the step as blocked. More of this ends the job.`;
  }

  private symptom(): string | undefined {
    for (let length = 1; length <= LONGEST_CYCLE; length++) {
      const recent = this.turns.slice(-length * REPEATS);
      if (recent.length < length * REPEATS || recent.some((turn, index) => turn !== recent[index % length]))
        continue;
      return length === 1
        ? `made the same call with the same result ${REPEATS} times`
        : `went round the same ${length} turns ${REPEATS} times`;
    }
    return this.idleTurns >= MAX_IDLE_TURNS
      ? `spent ${MAX_IDLE_TURNS} turns on calls that failed or showed nothing new`
      : undefined;
  }
}
