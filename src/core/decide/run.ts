import type { Effect } from "../effects.ts";
import type { Job, JobEnd, Notice, PhaseOf } from "../item.ts";
import { totalCost, type JobResult, type Stop } from "../result.ts";
import type { Facts, Snapshot } from "../snapshot.ts";
import { concludeChange } from "./conclude-change.ts";
import { concludeReview, noVerdictCheck } from "./conclude-review.ts";
import { afterWrite, block, jobById, move, need, poll, withSettings, type Move, type Step } from "./step.ts";
import { STOPS } from "./stops.ts";

const MINUTE = 60_000;
const QUEUE_PATIENCE = 60 * MINUTE;
const OVERRUN_PATIENCE = 20 * MINUTE;
/** A new run can take a while to show in GitHub's lists. */
const LISTING_PATIENCE = 2 * MINUTE;

/** How a job ended. One with no usable result has a `stop` and nothing else. */
export interface Ending {
  job: Job;
  stop: Stop | undefined;
  result?: JobResult;
}

/** Dispatches the job and follows its run to the end. */
export function followRun(s: Snapshot, phase: PhaseOf<"running">): Step {
  const job = jobById(s, phase.job);
  if (!job.run) return announce(s, job, () => dispatch(s, job, phase));

  const { run, result } = s.facts;
  if (!run) return need("run");
  const age = s.now - job.startedAt;
  const cancel = [cancelEffect(job.run.id)];
  if (run.status === "completed") {
    if (result) return finish(s, ending(s, job, result, run.conclusion));
    return need("result");
  }
  if (run.status === "missing" && age > LISTING_PATIENCE) {
    return finish(s, vanished(s, job, "The run was deleted.", job.reservedUsd));
  }
  if (run.status === "queued" && age > QUEUE_PATIENCE) {
    return finish(s, vanished(s, job, "No runner took the job within an hour.", 0), cancel);
  }
  if (age > QUEUE_PATIENCE + phase.brief.limits.minutes * MINUTE + OVERRUN_PATIENCE) {
    return finish(s, vanished(s, job, "The run went on far past its time limit.", job.reservedUsd), cancel);
  }
  return RUNNING[job.work.role];
}

const RUNNING = {
  code: poll(
    "An agent is working on the change.",
    "The gates run, then a pull request is opened and reviewed.",
  ),
  review: poll(
    "An agent is reviewing the pull request.",
    "The verdict appears as the `WorkTrain review` check.",
  ),
  fix: poll("An agent is fixing the pull request.", "The gates run, then it is reviewed again."),
};

function announce(s: Snapshot, job: Job, then: () => Step): Step {
  if (job.work.role !== "review") return then();
  const effect: Effect<"check"> = {
    kind: "check",
    key: `check:${job.id}:running`,
    id: job.id,
    sha: job.head,
    state: { kind: "running" },
  };
  return afterWrite(s, { doing: "Starting the check", effect }, then, (notice) =>
    neverStarted(s, job, notice),
  );
}

function dispatch(s: Snapshot, job: Job, { brief }: PhaseOf<"running">): Step {
  return withSettings(s, ({ defaultBranch }) =>
    afterWrite(
      s,
      {
        doing: "Dispatching the job",
        effect: { kind: "dispatch", key: dispatchKey(job), brief, ref: defaultBranch.name },
      },
      (run) => ({ kind: "move", reason: `Job ${job.id} is run ${run.id}.`, job: { ...job, run } }),
      (notice) => neverStarted(s, job, notice),
    ),
  );
}

function neverStarted(s: Snapshot, job: Job, notice: Notice): Move {
  return {
    ...block(notice, { name: "queued", work: job.work }),
    job: { ...job, end: { at: s.now, summary: "not started", costUsd: 0, spend: [] } },
    effects: noVerdictCheck(job, notice),
  };
}

function ending(s: Snapshot, job: Job, outcome: Facts["result"], conclusion: string): Ending {
  if (!outcome.ok) {
    const detail = `The run ended as \`${conclusion}\`, and its result cannot be used: ${outcome.problems.join(" ")}`;
    const lost = vanished(s, job, detail, conclusion === "startup_failure" ? 0 : job.reservedUsd);
    return conclusion === "cancelled" ? { ...lost, stop: { cause: "cancelled", detail } } : lost;
  }
  const { result, artifactId } = outcome.value;
  const end: JobEnd = {
    at: s.now,
    summary: result.stop ? STOPS[result.stop.cause].summary : "completed",
    costUsd: totalCost(result.spend),
    spend: result.spend,
    artifactId,
    gates: result.gates?.results,
  };
  return { job: { ...job, end }, stop: result.stop, result };
}

/** Nobody knows what such a job spent, so unless it never ran it is charged its whole reservation. */
function vanished(s: Snapshot, job: Job, detail: string, costUsd: number): Ending {
  const end = { at: s.now, summary: "no result", costUsd, spend: [] };
  return { job: { ...job, end }, stop: { cause: "crash", detail } };
}

function finish(s: Snapshot, ended: Ending, effects: Effect[] = []): Step {
  return withSettings(s, ({ config }) => {
    const step =
      ended.job.work.role === "review" ? concludeReview(s, ended) : concludeChange(s, config, ended);
    return { job: ended.job, ...step, effects: [...effects, ...(step.effects ?? [])] };
  });
}

/** Cancels a job that is no longer wanted, and waits for its bill. */
export function stopRun(s: Snapshot, phase: PhaseOf<"stopping">): Step {
  const job = jobById(s, phase.job);
  const stopped = (ended: Job, end: Partial<JobEnd> = {}): Move => ({
    ...move(`Job ${job.id} has stopped.`, phase.then),
    job: {
      ...ended,
      end: { at: s.now, costUsd: 0, spend: [], ...ended.end, ...end, summary: "cancelled" },
    },
    effects: noVerdictCheck(job, {
      reason: "The review was cancelled.",
      next: "A newer commit gets its own review.",
    }),
  });
  if (!s.effects.some(({ key, tries }) => key === dispatchKey(job) && tries > 0)) return stopped(job);

  const { run, result } = s.facts;
  if (!run) return need("run");
  const waiting = poll("The running job is being cancelled.", "Its cost is recorded when it has stopped.");
  switch (run.status) {
    case "missing":
      return s.now - job.startedAt > LISTING_PATIENCE ? stopped(job) : waiting;
    case "completed": {
      if (!result) return need("result");
      const neverRan = !result.ok && phase.unstarted;
      return stopped(neverRan ? job : ending(s, job, result, run.conclusion).job);
    }
    case "queued":
    case "running": {
      const unstarted = run.status === "queued";
      if (phase.unstarted !== unstarted) return move(`The run is ${run.status}.`, { ...phase, unstarted });
      const giveUp = (): Move => stopped(job, { costUsd: job.reservedUsd });
      const write = { doing: "Cancelling the run", effect: cancelEffect(run.id) };
      return afterWrite(
        s,
        write,
        () => (s.now - phase.since > OVERRUN_PATIENCE ? giveUp() : waiting),
        giveUp,
      );
    }
  }
}

function dispatchKey(job: Job): string {
  return `dispatch:${job.id}`;
}

function cancelEffect(runId: number): Effect<"cancel-run"> {
  return { kind: "cancel-run", key: `cancel:${runId}`, runId };
}
