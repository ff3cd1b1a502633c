import { latestArtifact } from "../artifacts.ts";
import type { Effect } from "../effects.ts";
import type { Job, Notice, Phase, Review } from "../item.ts";
import type { Stop } from "../result.ts";
import type { Snapshot } from "../snapshot.ts";
import { effectiveVerdict, sameFindings } from "../verdict.ts";
import { shortSha } from "../words.ts";
import type { Ending } from "./run.ts";
import { block, jobsOf, move, type Move } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

const TRIES_PER_COMMIT = 2;
const MAX_UNREAD_KEPT = 5000;

export function concludeReview(s: Snapshot, { job, result, stop }: Ending): Move {
  const given = result && !stop ? latestArtifact(result.artifacts, "wr.review_verdict") : undefined;
  if (!given) return noVerdict(s, job, stop ?? { cause: "no_artifact", detail: result?.notes ?? "" });

  const verdict = { ...given, verdict: effectiveVerdict(given) };
  const before = s.item.review;
  const review: Review = {
    sha: job.head,
    job: job.id,
    verdict,
    unread: result?.unread?.slice(0, MAX_UNREAD_KEPT) ?? [],
    repeated:
      s.jobs.at(-2)?.work.role === "fix" &&
      !!before &&
      sameFindings(before.verdict.findings, verdict.findings),
  };
  return {
    ...move(`The review of ${shortSha(job.head)} is ${verdict.verdict}.`, { name: "pull" }, { review }),
    job: { ...job, end: job.end && { ...job.end, summary: verdict.verdict } },
  };
}

function noVerdict(s: Snapshot, job: Job, stop: Stop): Move {
  const again: Phase = { name: "queued", work: job.work };
  const notice = stopNotice(stop, "The review gave no verdict");
  const tries = jobsOf(s, "review").filter(({ head }) => head === job.head).length;
  // A refusal can be a false alarm, and a second reading costs little.
  const worthRetry = STOPS[stop.cause].retry || stop.cause === "refusal";
  if (worthRetry && tries < TRIES_PER_COMMIT) {
    const effects = noVerdictCheck(job, { ...notice, next: "WorkTrain tries once more." });
    return { ...move(`Job ${job.id} gave no verdict.`, again), effects };
  }
  return { ...block(notice, again, job.head), effects: noVerdictCheck(job, notice) };
}

/** Ends a review's check in a way that keeps a required check closed. Other jobs have no check. */
export function noVerdictCheck(job: Job, notice: Notice): Effect[] {
  if (job.work.role !== "review") return [];
  const state = { kind: "none", notice } as const;
  return [
    { kind: "check", key: `check:${job.id}:none`, id: job.id, sha: job.head, state, url: job.run?.url },
  ];
}
