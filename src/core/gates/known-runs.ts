import type { Brief } from "../brief.ts";
import type { GateResult } from "../gate-run.ts";
import { digest } from "../words.ts";
import { blockingFailure, type JobCommands } from "./verdict.ts";

const DEFAULT_SHARE_OF_JOB = 1 / 3;

export function gateMinutes(brief: Pick<Brief, "gateMinutes"> & { limits: { minutes: number } }): number {
  return brief.gateMinutes ?? brief.limits.minutes * DEFAULT_SHARE_OF_JOB;
}

/** Two runs of one tree are the same run if this is the same. */
export function recipeOf({ setup, verify, tentative = [], checks = [] }: JobCommands, brief: Brief): string {
  const { env = {}, passEnv = [], setupEnv = [], services = [], hostPorts = [], allowedDomains } = brief;
  const unordered = [tentative, checks, Object.entries(env), passEnv, setupEnv, hostPorts, allowedDomains];
  return digest([setup, verify, services, gateMinutes(brief), unordered.map((list) => list.toSorted())]);
}

interface Wanted {
  tree: string;
  gates: readonly string[];
}

/** An earlier job's run of these gates. A failed set-up does not count: it depends on the network and on secrets. */
export function knownRun(
  brief: Brief,
  commands: JobCommands,
  { tree, gates }: Wanted,
): GateResult[] | undefined {
  const recipe = recipeOf(commands, brief);
  return brief.knownRuns?.find(
    (run) =>
      run.tree === tree &&
      run.recipe === recipe &&
      !blockingFailure(commands, run.results) &&
      gates.every((gate) => run.results.some(({ command }) => command === gate)),
  )?.results;
}

/** For the change's own tree, where a failure may have been chance, and trying again is the point. */
export function knownPass(brief: Brief, commands: JobCommands, wanted: Wanted): GateResult[] | undefined {
  const knownRuns = brief.knownRuns?.filter(({ results }) => results.every(({ passed }) => passed));
  return knownRun({ ...brief, knownRuns }, commands, wanted);
}
