import type { CandidateGates } from "../candidate.ts";
import { queued } from "../item.ts";
import type { Stop } from "../result.ts";
import type { Snapshot } from "../snapshot.ts";
import { shortSha } from "../words.ts";
import { delivered, type Ending } from "./ending.ts";
import { block, candidateOf, move, type Step } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

/** Records how the gates went on the head merged with its base. The merge rule decides what follows. */
export function concludeTest(s: Snapshot, { job, result, stop }: Ending): Step {
  if (s.item.phase.name !== "running") throw new Error(`Job ${job.id} has ended, but is not running.`);
  const { base } = s.item.phase.brief.commits;
  // Gates that ran on a tree that an agent had a hand in say nothing about what will land.
  const reported = result?.spend.length === 0 ? result.gates?.results : undefined;
  // A job that was cut short may list only the gates that it reached.
  const results = stop && reported?.every(({ passed }) => passed) ? undefined : reported;
  if (!results) {
    const cause = whyUntested(stop);
    const before = s.jobs.at(-2);
    const second = before?.work.role === "test" && !before.end?.delivered;
    return STOPS[cause.cause].retry && !second
      ? move(`Job ${job.id} could not run the gates.`, { name: "pull" })
      : block(stopNotice(cause, "The gates could not be run before the merge"), queued(job.work));
  }

  const failed = results.filter(({ passed }) => !passed);
  const failsAlone = (command: string): boolean =>
    result?.proof?.before.some((gate) => gate.command === command && !gate.passed) ?? false;
  const gates: CandidateGates = {
    results,
    leftToCi: result?.leftToCi,
    base,
    failsOnBase: failed.length > 0 && failed.every(({ command }) => failsAlone(command)),
  };
  const candidate = candidateOf(s);
  const outcome = failed.length > 0 ? "fail" : "pass";
  return {
    ...move(
      `The gates ${outcome} on ${shortSha(job.head)} merged with ${shortSha(base)}.`,
      { name: "pull" },
      { candidate: { ...candidate, gates, proof: candidate.proof ?? result?.proof } },
    ),
    job: delivered(job, `the gates ${outcome}`, { baseFailed: gates.failsOnBase }),
  };
}

function whyUntested(stop: Stop | undefined): Stop {
  // An older Action takes a conflict to a model, for which this job has no allowance.
  if (stop?.cause === "budget")
    return { cause: "gates", detail: "The pull request conflicts with its base." };
  return stop ?? { cause: "crash", detail: "The result holds no gates." };
}
