import type { GateRun } from "../gate-run.ts";
import type { Job } from "../item.ts";
import type { JobResult } from "../result.ts";
import { clipMiddle } from "../words.ts";

// What one job's runs of the gates save the next job of the same issue.

const MAX_KNOWN_RUNS = 4;
const MAX_OUTPUT = 2000;

/**
 * A failure of the change may be chance, so it is always tested again. So is a base that stopped the job:
 * a person mends that, perhaps with a secret or a runner that no digest shows.
 */
export function reusableRuns({ gates, baseGates, stop }: JobResult): GateRun[] {
  const baseStoppedIt = stop?.cause === "base_fails" || stop?.cause === "setup";
  const passed = !stop && gates?.results.every((gate) => gate.passed);
  return [baseStoppedIt ? undefined : baseGates, passed ? gates : undefined].flatMap((run) =>
    run?.recipe === undefined ? [] : withShortOutput(run),
  );
}

function withShortOutput(run: GateRun): GateRun {
  const results = run.results.map((gate) => ({ ...gate, output: clipMiddle(gate.output, MAX_OUTPUT) }));
  return { ...run, results };
}

/** The newest, since a brief has little room. */
export function knownRuns(jobs: readonly Job[]): GateRun[] | undefined {
  const newestFirst = jobs.flatMap(({ end }) => end?.reusableRuns ?? []).reverse();
  const distinct = newestFirst.filter(
    (run, index) =>
      newestFirst.findIndex(({ tree, recipe }) => tree === run.tree && recipe === run.recipe) === index,
  );
  return distinct.length > 0 ? distinct.slice(0, MAX_KNOWN_RUNS) : undefined;
}
