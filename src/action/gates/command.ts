import type { RunCommand } from "../../agent/sandbox/shell.ts";
import { describeRun } from "../../agent/tools/commands.ts";
import type { GateResult } from "../../core/gate-run.ts";
import { clipMiddle } from "../../core/words.ts";
import type { ProcessResult } from "../../system/process.ts";

const MAX_FAILED_OUTPUT = 8000;
const MAX_PASSED_OUTPUT = 1000;

/** Runs a gate or a set-up command. One that reaches its time limit has failed, with what it printed until then. */
export async function runCommand(
  command: string,
  run: RunCommand,
  { minutes, signal }: { minutes: number; signal: AbortSignal },
): Promise<GateResult> {
  signal.throwIfAborted();
  const started = performance.now();
  const ending = await run(command, { timeoutMs: minutes * 60_000, signal });
  signal.throwIfAborted();
  return { ...resultOf(command, ending), seconds: Math.round(performance.now() - started) / 1000 };
}

export function resultOf(command: string, ending: ProcessResult): GateResult {
  const { timedOut } = ending;
  const passed = ending.exitCode === 0 && !timedOut;
  const output = clipMiddle(describeRun(ending), passed ? MAX_PASSED_OUTPUT : MAX_FAILED_OUTPUT);
  return { command, passed, seconds: 0, output, ...(timedOut && { timedOut }) };
}
