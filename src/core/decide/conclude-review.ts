import { latestArtifact } from "../artifacts.ts";
import { latestReview, withReview } from "../candidate.ts";
import { criteriaOf } from "../criteria.ts";
import { queued, type Job, type Lesson } from "../item.ts";
import type { JobResult, Stop } from "../result.ts";
import { dismissal, makeReview, type Review } from "../review.ts";
import type { Snapshot } from "../snapshot.ts";
import { shortSha } from "../words.ts";
import { noVerdictCheck } from "./check.ts";
import { delivered, type Ending } from "./ending.ts";
import { block, candidateOf, jobsOf, move, need, type Step } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

const TRIES_PER_COMMIT = 2;

export function concludeReview(s: Snapshot, { job, result, stop }: Ending): Step {
  const review = result && !stop ? reviewIn(s, job, result) : undefined;
  if (!review || !result)
    return noVerdict(s, job, stop ?? { cause: "no_artifact", detail: result?.notes ?? "" });

  const before = candidateOf(s);
  const sameChange = review.changeId !== undefined && review.changeId === latestReview(before)?.changeId;
  if (sameChange && review.fixed.length > 0 && !s.facts.replies) return need("replies");
  const gates =
    before.gates ?? (result.gates && { results: result.gates.results, leftToCi: result.leftToCi });
  const { phase } = s.item;
  // Approvals outlast a second review of the same commit, so the base that they were given on must too.
  const judgedOn = before.judgedOn ?? (phase.name === "running" ? phase.brief.commits.base : undefined);
  const candidate = withReview({ ...before, judgedOn, gates, proof: before.proof ?? result.proof }, review);
  const { verdict } = review.verdict;
  const reason = `The review of ${shortSha(job.head)} is ${verdict}${review.carriedFrom ? ", carried over" : ""}.`;
  return {
    ...move(reason, { name: "pull" }, { candidate }),
    job: delivered(job, verdict),
    aside: { lessons: sameChange ? dismissals(s, review) : [] },
  };
}

function reviewIn({ item }: Snapshot, job: Job, result: JobResult): Review | undefined {
  const place = { sha: job.head, base: job.base, job: job.id };
  const earlier = latestReview(item.candidate);
  if (result.review?.unchanged) {
    const same =
      earlier?.changeId === result.review.changeId &&
      item.phase.name === "running" &&
      item.phase.brief.earlierReview?.changeId !== undefined;
    return same
      ? { ...earlier, ...place, fixed: [], carriedFrom: earlier.carriedFrom ?? earlier.sha }
      : undefined;
  }
  const given = latestArtifact(result.artifacts, "wr.review_verdict");
  return given && makeReview(given, { place, result, earlier, criteria: criteriaOf(item) });
}

/** A finding that went away with no change to the code, after a maintainer answered it, was dismissed. */
function dismissals({ facts }: Snapshot, { fixed }: Review): Lesson[] {
  return fixed.flatMap(({ id, summary }) => {
    const reply = facts.replies?.findLast(({ finding }) => finding === id);
    return reply ? [dismissal(summary, reply.author, reply.body)] : [];
  });
}

function noVerdict(s: Snapshot, job: Job, stop: Stop): Step {
  const again = queued(job.work);
  const notice = stopNotice(stop, "The review gave no verdict");
  const tries = jobsOf(s, "review").filter(({ head, end }) => head === job.head && !end?.delivered).length;
  // A refusal can be a false alarm, and a second reading costs little.
  const worthRetry = STOPS[stop.cause].retry || stop.cause === "refusal";
  if (worthRetry && tries < TRIES_PER_COMMIT) {
    const effects = noVerdictCheck(s, job, { ...notice, next: "WorkTrain tries once more." });
    return { ...move(`Job ${job.id} gave no verdict.`, again), effects };
  }
  return { ...block(notice, again), effects: noVerdictCheck(s, job, notice) };
}
