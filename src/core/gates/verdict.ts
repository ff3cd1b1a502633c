import { failuresIn, MAX_CHANGED_BY_GATE, type GateResult } from "../gate-run.ts";
import { blame } from "../proof.ts";
import type { LeftToCi } from "../result.ts";
import type { Commands } from "../toolchains.ts";
import { clip, code, codeList } from "../words.ts";
import { causeOf, explain, hintFor } from "./causes.ts";

/** A job's commands. `verify` ends with the task's own gate, if there is one. */
export type JobCommands = Commands & { extraGate?: string | undefined };

/** What a run on the base means for a change. */
export interface Base {
  /** Without the dropped commands. */
  results: GateResult[];
  /** Guessed commands that fail on the base, and the other gates if none of those runs a test. */
  dropped: GateResult[];
  leftToCi: LeftToCi[];
}

/** `onGreenCommit` is the run on a commit that the repository's own CI has passed, if there is one. */
export function readBase(commands: JobCommands, run: GateResult[], onGreenCommit: GateResult[] = []): Base {
  const dropped = droppedFrom(commands, run);
  const results = run.filter((result) => !dropped.includes(result));
  const ours = failuresIn(results).filter(
    ({ command }) => command !== commands.extraGate && find(onGreenCommit, command)?.passed === false,
  );
  const setUp = ours.find((result) => result.setUp);
  const unreached = commands.verify.flatMap((command) =>
    setUp && command !== commands.extraGate
      ? [{ command, why: `It needs the set-up command ${code(clip(setUp.command, 200))}, which fails.` }]
      : [],
  );
  const leftToCi = ours.map(({ command, output }) => ({ command, why: whyItFails(output) }));
  return { results, dropped, leftToCi: [...leftToCi, ...unreached] };
}

function droppedFrom({ verify, tentative, checks, extraGate }: JobCommands, run: GateResult[]): GateResult[] {
  const guesses = failuresIn(run).filter(
    ({ command }) => command !== extraGate && tentative?.includes(command),
  );
  const rest = verify.filter((command) => !find(guesses, command));
  // A linter alone would let an untested change pass as tested.
  const testsNothing = rest.length < verify.length && rest.every((command) => checks?.includes(command));
  return run.filter((result) => guesses.includes(result) || (testsNothing && rest.includes(result.command)));
}

function whyItFails(output: string): string {
  const cause = causeOf(output);
  if (cause) return explain(cause);
  const end = output.split("\n").slice(-4).join(" ").slice(-300);
  return `It ends with ${code(end)}. Run \`worktrain verify\` to see it all, and give it what CI does with \`setup\`, \`env\` or \`services\`.`;
}

/** The failure that ended a set-up. It goes on after a guessed command. */
export function blockingFailure(
  { tentative }: Commands,
  results: readonly GateResult[],
): GateResult | undefined {
  return results.find(({ setUp, command }) => setUp && !tentative?.includes(command));
}

export function isExcused({ dropped, leftToCi }: Base, command: string): boolean {
  return [...dropped, ...leftToCi].some((excused) => excused.command === command);
}

/** An excused gate still runs before one that counts, which may need what it builds. One that hangs does not. */
export function gatesToRun({ verify }: Commands, base: Base | undefined): string[] {
  if (!base) return verify;
  const hangs = (command: string): boolean => !!find([...base.results, ...base.dropped], command)?.timedOut;
  return verify
    .slice(0, verify.findLastIndex((command) => !isExcused(base, command)) + 1)
    .filter((command) => !(isExcused(base, command) && hangs(command)));
}

/** Whether a run can be judged only beside the base's. */
export function needsBase(results: readonly GateResult[]): boolean {
  return results.some(({ passed, changed }) => !passed || changed);
}

/** The results that count, each failure with whose fault it is. */
export function judge(results: readonly GateResult[], base: Base, { extraGate }: JobCommands): GateResult[] {
  return results
    .filter(({ command }) => !isExcused(base, command))
    .map((gate) => {
      const before = find(base.results, gate.command);
      if (gate.passed) return withChanges(gate, before);
      const alike = base.results.filter(({ setUp }) => !gate.setUp || setUp);
      const output = `${gate.output}${hintFor(gate.output)}\n[${blame(gate.command, alike)}]`;
      const failsOnBase = before?.passed === false && gate.command !== extraGate;
      return { ...gate, output, ...(failsOnBase && { failsOnBase }) };
    });
}

/** A gate that rewrites tracked files tests a tree that will not be committed. What the base does too is let be. */
function withChanges(gate: GateResult, before: GateResult | undefined): GateResult {
  const usual = before?.changed ?? [];
  const files = gate.changed?.filter((path) => !usual.includes(path)) ?? [];
  // A list that was cut short cannot show that a file is not on it.
  if (files.length === 0 || usual.length >= MAX_CHANGED_BY_GATE) return gate;
  const problem =
    `This gate changed tracked files: ${clip(codeList(files, 30), 4000)}. ` +
    "Later gates saw content that is not in the commit. Run it yourself, and keep what it writes.";
  return { ...gate, passed: false, output: `${gate.output}\n[${problem}]`.trim() };
}

/** Why judged results stop a job, if they do. `mendsBase` is the agent's word that the base's failure is its task. */
export function stopFor(
  results: readonly GateResult[],
  { mendsBase }: { mendsBase: boolean },
): "gates" | "base_fails" | undefined {
  const failed = failuresIn(results);
  if (failed.length === 0) return undefined;
  return !mendsBase && failed.every(({ failsOnBase }) => failsOnBase) ? "base_fails" : "gates";
}

function find(results: readonly GateResult[], command: string): GateResult | undefined {
  return results.find((result) => result.command === command);
}
