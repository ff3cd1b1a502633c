import type { Section } from "../brief.ts";
import { describeGate, type GateResult } from "../gate-run.ts";
import { clipMiddle, code, codeList } from "../words.ts";
import { hintFor } from "./causes.ts";
import { isExcused, type Base, type JobCommands } from "./verdict.ts";

const MAX_OUTPUT = 3000;

const NOT_YOURS =
  "If your task is to mend that failure, mend it, and pass mends_base: true to complete_step. " +
  "If it is not, leave it alone: finish your own change, and a person will be told.";

/** What the agent is told of the base, or nothing if there are no gates. */
export function baseNews(
  base: Base,
  commands: JobCommands,
): { section: Section; advice: string } | undefined {
  const counted = base.results.filter(({ command }) => !isExcused(base, command));
  const lines = [...counted.map((gate) => gateLine(gate, commands)), ...excuseLines(base)];
  if (lines.length === 0) return undefined;
  const broken = counted.some(({ passed, command }) => !passed && command !== commands.extraGate);
  const advice = [
    broken && NOT_YOURS,
    base.leftToCi.length > 0 && "Do not try to mend what is left to CI: check your work in other ways.",
  ];
  return {
    section: { title: "The gates on the base, without your change", text: lines.join("\n") },
    advice: advice.filter(Boolean).join(" "),
  };
}

function gateLine({ command, passed, output, changed }: GateResult, { extraGate }: JobCommands): string {
  if (passed) return `Passed: ${command}${changed ? ` (it changes ${codeList(changed)})` : ""}`;
  if (command === extraGate) return `Failed, and your change must make it pass: ${command}`;
  return `Failed:\n${describeGate({ command, output: clipMiddle(output, MAX_OUTPUT) })}${hintFor(output)}`;
}

export function excuseLines({ dropped, leftToCi }: Base): string[] {
  return [
    ...dropped.map(
      ({ command, passed }) =>
        `Left out: ${code(command)} ${passed ? "runs no test, and no gate that does is left" : "was only a guess, and fails on the base"}.`,
    ),
    ...leftToCi.map(
      ({ command, why }) =>
        `Left to CI: ${code(command)} does not work on the base here, though CI passes there. ${why}`,
    ),
  ];
}
