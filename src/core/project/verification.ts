// What `worktrain verify` makes of a run of set-up and the gates.
import type { GateResult } from "../gate-run.ts";
import { causeOf, explain } from "../gates/causes.ts";
import { blockingFailure, readBase } from "../gates/verdict.ts";
import type { Commands } from "../toolchains.ts";
import { plural } from "../words.ts";

export interface Outcome {
  command: string;
  kind: "setup" | "service" | "gate";
  /** A job leaves out a detected command that fails on the base. */
  result: "passed" | "failed" | "left out" | "not run";
  seconds?: number;
  /** Comes with a failure. */
  output?: string;
  /** Comes with a failure, or with a gate that could hide one. */
  advice?: string;
}

export interface Verification {
  /** Whether a job would have gates, and find them passing on this tree. */
  passed: boolean;
  summary: string;
  commands: Outcome[];
}

const NO_KNOWN_CAUSE =
  "Nothing in its output points to the sandbox. If it passes in CI, give it what CI does with `setup`, `env` or `services`.";

const NOT_WHOLE =
  "The checkout lacks files, as said above. Fetch them in this clone (`git submodule update --init --recursive`, `git lfs pull`), and try again.";

function adviceFor(output: string): string {
  const cause = causeOf(output);
  return cause ? explain(cause) : NO_KNOWN_CAUSE;
}

/** A script that is pasted from a workflow loses the `-e` that GitHub's shell gave it. */
function hiddenFailure(gate: string): string | undefined {
  const shell = gate.replace(/'[^']*'|"[^"]*"|\\\n|(?<=&&|\|)\s+/g, "").trim();
  if (shell.includes("\n") && !/\bset -\w*e/.test(shell))
    return "Only its last command can fail it. Start it with `set -e`, or make each line a gate.";
  if (/[^|]\|[^|]/.test(shell) && !shell.includes("pipefail"))
    return "Only the end of its pipe can fail it. Start it with `set -o pipefail &&`.";
  return undefined;
}

export function verification(
  commands: Commands,
  run: GateResult[],
  { ciIsTheGate, isCheckoutWhole }: { ciIsTheGate: boolean; isCheckoutWhole: boolean },
): Verification {
  const { dropped } = readBase(commands, run);
  const outcomeOf = (kind: Outcome["kind"], result: GateResult): Outcome => {
    const { command, passed, seconds, output } = result;
    const warning = kind === "gate" && passed && hiddenFailure(command);
    return {
      command,
      kind,
      result: dropped.includes(result) ? "left out" : passed ? "passed" : "failed",
      seconds,
      ...(warning && { advice: warning }),
      ...(!passed && { output, advice: isCheckoutWhole ? adviceFor(output) : NOT_WHOLE }),
    };
  };
  const blockedAt = commands.setup.indexOf(blockingFailure(commands, run)?.command ?? "");
  const outcomes = [
    ...commands.setup.map((command, at): Outcome => {
      // A run lists only the set-up commands that failed.
      const failure = run.find((result) => result.setUp && result.command === command);
      const result = blockedAt >= 0 && at > blockedAt ? "not run" : "passed";
      return failure ? outcomeOf("setup", failure) : { command, kind: "setup", result };
    }),
    ...run.flatMap((result) =>
      result.setUp && !commands.setup.includes(result.command) ? [outcomeOf("service", result)] : [],
    ),
    ...commands.verify.map((command): Outcome => {
      const result = run.find((each) => !each.setUp && each.command === command);
      return result ? outcomeOf("gate", result) : { command, kind: "gate", result: "not run" };
    }),
  ];
  return { ...conclusion(outcomes, ciIsTheGate), commands: outcomes };
}

function conclusion(outcomes: Outcome[], ciIsTheGate: boolean): Omit<Verification, "commands"> {
  const count = (wanted: Outcome["result"]): number =>
    outcomes.filter(({ result }) => result === wanted).length;
  const gates = outcomes.filter(({ kind, result }) => kind === "gate" && result === "passed").length;
  const leftOut =
    count("left out") > 0 ? ` A job would leave out ${plural(count("left out"), "detected command")}.` : "";
  if (count("failed") > 0)
    return { passed: false, summary: `${plural(count("failed"), "command")} failed.${leftOut}` };
  if (ciIsTheGate)
    return { passed: true, summary: `Your own CI is the gate, so only set-up was run.${leftOut}` };
  if (gates > 0) return { passed: true, summary: `${plural(gates, "gate")} passed.${leftOut}` };
  const advice = "so nothing would merge without a person. Set `verify` in .github/worktrain.yml.";
  return {
    passed: false,
    summary: leftOut ? `No detected test passes here, ${advice}` : `No test command was found, ${advice}`,
  };
}
