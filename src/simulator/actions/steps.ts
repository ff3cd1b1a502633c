import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { parse } from "yaml";
import { z } from "zod";
import { killGroup } from "../../system/process.ts";
import { CHECKOUT_INPUTS, checkOut } from "./checkout.ts";
import { interpolate, interpolateAll, type Contexts } from "./expressions.ts";
import type { WorkflowStep } from "./workflow-file.ts";

export interface StepPlace {
  env: Record<string, string>;
  /** What actions get and `run` steps do not. */
  actionEnv: Record<string, string>;
  actionInputs: Record<string, string>;
  action: { directory: string; node: string };
  /** Takes what a step prints. */
  log: (line: string) => void;
  /** Takes what the runner itself says. */
  note: (line: string) => void;
}

export interface StepResult {
  ok: boolean;
  outputs: Record<string, string>;
}

const actionSchema = z.object({
  inputs: z.record(z.string(), z.object({ default: z.string().default("") })),
  runs: z.object({ using: z.enum(["node20", "node24"]), main: z.string() }),
});

export async function runStep(
  step: WorkflowStep,
  contexts: Contexts,
  place: StepPlace,
  signal?: AbortSignal,
): Promise<StepResult> {
  if (step.run !== undefined)
    return runProgram(["bash", "-e", "-c", interpolate(step.run, contexts)], place, signal);
  if (step.uses?.startsWith("actions/checkout@")) {
    try {
      await checkOut(interpolateAll({ ...CHECKOUT_INPUTS, ...step.with }, contexts), place.env, signal);
      return { ok: true, outputs: {} };
    } catch (error) {
      place.log(`::error::${String(error)}`);
      return { ok: false, outputs: {} };
    }
  }
  // A copy of WorkTrain may have any name, but only its step takes these inputs.
  const given = Object.keys(step.with);
  if (!/^[\w.-]+\/worktrain@/i.test(step.uses ?? "") && !(given.includes("job") && given.includes("brief"))) {
    place.log(
      `Skipped ${step.uses ?? ""}: only actions/checkout and WorkTrain are here, and steps use this machine's toolchains.`,
    );
    return { ok: true, outputs: {} };
  }
  const { directory, node } = place.action;
  const action = actionSchema.parse(parse(await readFile(join(directory, "action.yml"), "utf8")));
  const defaults = Object.fromEntries(
    Object.entries(action.inputs).map(([name, input]) => [name, input.default]),
  );
  const inputs = { ...interpolateAll({ ...defaults, ...step.with }, contexts), ...place.actionInputs };
  const variables = Object.entries(inputs).map(([name, value]): [string, string] => [
    `INPUT_${name.toUpperCase()}`,
    value,
  ]);
  const env = { ...place.env, ...place.actionEnv, ...Object.fromEntries(variables) };
  return runProgram([node, join(directory, action.runs.main)], { ...place, env }, signal);
}

/** How a runner ends a cancelled step. */
const CANCEL_SIGNALS = [
  ["SIGINT", 0],
  ["SIGTERM", 7500],
  ["SIGKILL", 10_000],
] as const;

async function runProgram(
  [program = "", ...args]: string[],
  { env, log, note }: StepPlace,
  signal?: AbortSignal,
): Promise<StepResult> {
  const outputFile = join(env.RUNNER_TEMP ?? "", `output-${randomUUID()}`);
  await writeFile(outputFile, "");
  const child = spawn(program, args, {
    cwd: env.GITHUB_WORKSPACE,
    env: { ...env, GITHUB_OUTPUT: outputFile },
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  for (const input of [child.stdout, child.stderr]) {
    createInterface({ input }).on("line", (line) => /^::(add-mask|debug)::/.test(line) || log(line));
  }
  let timers: NodeJS.Timeout[] = [];
  const cancel = (): void => {
    timers = CANCEL_SIGNALS.map(([name, after]) => setTimeout(() => child.kill(name), after));
  };
  if (signal?.aborted) cancel();
  signal?.addEventListener("abort", cancel);
  child.on("exit", () => killGroup(child.pid, "SIGKILL"));
  await once(child, "close");
  signal?.removeEventListener("abort", cancel);
  timers.forEach(clearTimeout);
  if (child.exitCode) note(`##[error]Process completed with exit code ${child.exitCode}.`);
  return { ok: child.exitCode === 0, outputs: parseOutputs(await readFile(outputFile, "utf8")) };
}

function parseOutputs(text: string): Record<string, string> {
  const entries = text.matchAll(/^([^=<\n]+)(?:=(.*)|<<(.+)\n([^]*?)\n\3)$/gm);
  return Object.fromEntries([...entries].map(([, name = "", line, , block]) => [name, line ?? block ?? ""]));
}
