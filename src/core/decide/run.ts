import type { Config } from "../config.ts";
import { backoffMs, type Effect } from "../effects.ts";
import { queued, type Job, type JobEnd, type Notice, type Phase, type PhaseOf } from "../item.ts";
import { blameOlderAction, ignoredSettings } from "../older-action.ts";
import { totalCost } from "../result.ts";
import type { Facts, Snapshot } from "../snapshot.ts";
import { jobCheck, noVerdictCheck } from "./check.ts";
import { concludeChange } from "./conclude-change.ts";
import { concludeAcceptance, concludeAnswer, concludePlan } from "./conclude-reading.ts";
import { concludeReview } from "./conclude-review.ts";
import { concludeTest } from "./conclude-test.ts";
import { reusableRuns } from "./known-runs.ts";
import {
  afterWrite,
  MINUTE,
  interrupt,
  jobById,
  move,
  need,
  poll,
  timeSinceWrite,
  withSettings,
  type Move,
  type Step,
} from "./step.ts";
import type { Ending } from "./ending.ts";
import { STOPS } from "./stops.ts";

const QUEUE_PATIENCE = 60 * MINUTE;
const OVERRUN_PATIENCE = 20 * MINUTE;
/** A new run can take a while to show in GitHub's lists. */
const LISTING_PATIENCE = 2 * MINUTE;

/** Dispatches the job and follows its run to the end. */
export function followRun(s: Snapshot, phase: PhaseOf<"running">): Step {
  const job = jobById(s, phase.job);
  if (!job.run) return announce(s, job, () => dispatch(s, job, phase));

  const { run, result } = s.facts;
  if (!run) return need("run");
  const age = timeSinceWrite(s, dispatchKey(job)) ?? s.now - job.startedAt;
  const cancel = cancelEffect(job.run.id);
  const unserved = (costUsd: number): Step =>
    finish(s, vanished(s, job, "No runner took the job within an hour.", costUsd));
  if (run.status === "completed") {
    if (!result) return need("result");
    const calledOff = s.effects.some(({ key, tries }) => key === cancel.key && tries > 0);
    return calledOff && !result.ok && run.conclusion === "cancelled"
      ? unserved(0)
      : finish(s, ending(s, job, result, run.conclusion));
  }
  if (run.status === "missing" && age > LISTING_PATIENCE) {
    return finish(s, vanished(s, job, "The run was deleted.", job.reservedUsd));
  }
  if (run.status === "queued" && age > QUEUE_PATIENCE) {
    // It costs nothing only if it can no longer start.
    const write = { doing: "Cancelling a run that no runner has taken", effect: cancel };
    return afterWrite(
      s,
      write,
      () => unserved(0),
      () => unserved(job.reservedUsd),
    );
  }
  if (age > QUEUE_PATIENCE + phase.brief.limits.minutes * MINUTE + OVERRUN_PATIENCE) {
    return finish(s, vanished(s, job, "The run went on far past its time limit.", job.reservedUsd), [cancel]);
  }
  return RUNNING[job.work.role];
}

const RUNNING = {
  plan: poll("An agent is making a plan.", "The plan is posted here."),
  accept: poll(
    "All tasks are finished. An agent is checking the result.",
    "The issue closes if it meets its acceptance criteria.",
  ),
  ask: poll("An agent is looking into the question.", "The answer is posted here."),
  code: poll(
    "An agent is working on the change.",
    "The gates run, then a pull request is opened and reviewed.",
  ),
  review: poll(
    "An agent is reviewing the pull request.",
    "The verdict appears as the `WorkTrain review` check.",
  ),
  fix: poll("An agent is fixing the pull request.", "The gates run, then it is reviewed again."),
  test: poll(
    "The gates are running on the pull request merged with its base. No model is called.",
    "It merges if they pass, and every other condition is met.",
  ),
};

function announce(s: Snapshot, job: Job, then: () => Step): Step {
  if (job.work.role !== "review") return then();
  const effect = jobCheck(s, job, { kind: "running" });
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
  const { work, id } = job;
  const unanswered = (number: number): Effect => ({
    kind: "comment",
    key: `answer:${id}`,
    id,
    number,
    body: notice.reason,
  });
  const then: Phase = work.role === "ask" ? work.then : { name: "blocked", notice, resume: queued(work) };
  const effects = work.role === "ask" ? [unanswered(work.replyTo)] : noVerdictCheck(s, job, notice);
  // Only a refusal at the first try shows that there is no run to stop and pay for.
  if (s.effects.some(({ key, tries }) => key === dispatchKey(job) && tries > 1))
    return { ...interrupt(s, notice.reason, then), effects };
  const end = { at: s.now, summary: "not started", costUsd: 0, spend: [] };
  return { ...move(notice.reason, then), job: { ...job, end }, effects };
}

function ending(s: Snapshot, job: Job, outcome: Facts["result"], conclusion: string): Ending {
  if (!outcome.ok) {
    const detail = `The run ended as \`${conclusion}\`, and its result cannot be used: ${outcome.problems.join(" ")}`;
    const lost = vanished(s, job, detail, conclusion === "startup_failure" ? 0 : job.reservedUsd);
    if (outcome.tooLarge) return { ...lost, stop: { cause: "too_large", detail } };
    return conclusion === "cancelled" ? { ...lost, stop: { cause: "cancelled", detail } } : lost;
  }
  const { result, artifactId } = outcome.value;
  const { phase } = s.item;
  const ignored = phase.name === "running" ? ignoredSettings(phase.brief, result) : [];
  const end: JobEnd = {
    at: s.now,
    summary: result.stop ? STOPS[result.stop.cause].summary : "completed",
    costUsd: totalCost(result.spend),
    spend: result.spend,
    artifactId,
    gates: result.gates?.results,
    leftToCi: result.leftToCi,
    reusableRuns: reusableRuns(result),
    ignoredSettings: ignored,
    proof: result.proof,
  };
  return { job: { ...job, end }, stop: blameOlderAction(result.stop, ignored), result };
}

/** Nobody knows what such a job spent, so unless it never ran it is charged its whole reservation. */
function vanished(s: Snapshot, job: Job, detail: string, costUsd: number): Ending {
  const end = { at: s.now, summary: "no result", costUsd, spend: [] };
  return { job: { ...job, end }, stop: { cause: "crash", detail } };
}

function finish(s: Snapshot, ended: Ending, effects: Effect[] = []): Step {
  return withSettings(s, ({ config }) => {
    const step = conclude(s, config, ended);
    return step.kind === "move"
      ? { job: ended.job, ...step, effects: [...effects, ...(step.effects ?? [])] }
      : step;
  });
}

function conclude(s: Snapshot, config: Config, ended: Ending): Step {
  const { work } = ended.job;
  switch (work.role) {
    case "code":
    case "fix":
      return concludeChange(s, config, ended);
    case "review":
      return concludeReview(s, ended);
    case "test":
      return concludeTest(s, ended);
    case "plan":
      return concludePlan(s, config, ended);
    case "accept":
      return concludeAcceptance(s, ended);
    case "ask":
      return concludeAnswer(ended, work);
  }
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
    effects: noVerdictCheck(s, job, {
      reason: "The review was cancelled.",
      next: "A newer commit gets its own review.",
    }),
  });
  // A check that may have been made must have time to show in GitHub's list, or its ending would make a second.
  const check = s.effects.find(({ key }) => key === jobCheck(s, job, { kind: "running" }).key);
  if (check?.tries && check.status !== "done" && s.now - phase.since < (backoffMs(1) ?? 0))
    return poll("The review is being called off.", "Its check is closed then.", "soon");
  if (!s.effects.some(({ key, tries }) => key === dispatchKey(job) && tries > 0)) return stopped(job);

  const { run, result } = s.facts;
  if (!run) return need("run");
  const waiting = poll("The running job is being cancelled.", "Its cost is recorded when it has stopped.");
  switch (run.status) {
    case "missing": {
      // A dispatch that got no answer may have been sent until the moment that the job was called off.
      const age = timeSinceWrite(s, dispatchKey(job)) ?? s.now - phase.since;
      return age > LISTING_PATIENCE ? stopped(job) : waiting;
    }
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
      const overdue = (timeSinceWrite(s, write.effect.key) ?? 0) > OVERRUN_PATIENCE;
      return afterWrite(s, write, () => (overdue ? giveUp() : waiting), giveUp);
    }
  }
}

function dispatchKey(job: Job): string {
  return `dispatch:${job.id}`;
}

function cancelEffect(runId: number): Effect<"cancel-run"> {
  return { kind: "cancel-run", key: `cancel:${runId}`, runId };
}
