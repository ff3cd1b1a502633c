import { latestArtifact, type Diagnosis } from "../artifacts.ts";
import type { Config } from "../config.ts";
import { MAX_LEVELS } from "../graph.ts";
import { isPersonsPull, queued, type Item, type Job, type Phase } from "../item.ts";
import { inert } from "../markdown.ts";
import { protectedAmong } from "../paths.ts";
import type { JobResult, Stop } from "../result.ts";
import type { Snapshot } from "../snapshot.ts";
import { clipMiddle, plural } from "../words.ts";
import { handOver } from "./publish.ts";
import { delivered, type Ending } from "./ending.ts";
import { tries } from "./tries.ts";
import { move, need, RETRY, type Step } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

/** Decides what follows a coding or fix job. Whatever it wrote is pushed first, finished or not. */
export function concludeChange(s: Snapshot, config: Config, { job, result, stop: reported }: Ending): Step {
  const pinned = s.item.phase.name === "running" ? s.item.phase.brief : undefined;
  const mergeable = pinned?.mergeBase ? pinned.commits.base : undefined;
  const offered = result?.change;
  const change =
    offered?.parent === job.head && (offered.merged ?? mergeable) === mergeable ? offered : undefined;
  const stop = reported ?? (result && unproven({ ...result, change }));
  const handoff = result && latestArtifact(result.artifacts, "wr.coding_handoff");
  const changed = change !== undefined && (change.files.length > 0 || change.merged !== undefined);

  // Earlier attempts may have left a change that only now passes.
  const unfinished = s.item.branch?.head === job.head && !s.item.pushed?.tested;
  if (!stop && !changed && !unfinished) {
    const reason = `The agent changed nothing.\n\n${inert(handoff?.summary ?? result?.notes ?? "")}`;
    return move(
      "The agent changed nothing.",
      handOver({ reason, next: `Say more in a comment, then ${RETRY}.` }, queued(job.work)),
    );
  }
  if (stop && !s.facts.family) return need("family");

  const diagnosis = stop && result && latestArtifact(result.artifacts, "wr.diagnosis");
  const item: Partial<Item> = {
    failure: stop && clipMiddle(`${STOPS[stop.cause].summary}\n\n${stop.detail}`, 8000),
    diagnosis: stop && (diagnosis ?? s.item.diagnosis),
    caution: diagnosis?.fault === "test" ? "a diagnosis found a test at fault" : s.item.caution,
    handoff: job.work.role === "code" && !stop ? handoff : s.item.handoff,
    lessons: [...(s.item.lessons ?? []), ...(handoff?.lessons ?? [])].slice(-10),
  };
  const split = result && latestArtifact(result.artifacts, "wr.coordinator_signal")?.split;
  const then: Phase = stop
    ? afterStop(s, config, job, { stop, diagnosis, split })
    : { name: "opening", then: { name: "pull" } };
  const reason = `Job ${job.id} ${stop ? `stopped: ${STOPS[stop.cause].summary}` : "passed its gates"}.`;

  // Work that failed never goes on a person's branch, nor a half-resolved merge on any.
  const keep = !stop || (changed && !isPersonsPull(s.item) && !change.merged);
  const artifactId = job.end?.artifactId;
  if (artifactId === undefined || !keep) return move(reason, then, item);
  const upload = {
    artifactId,
    title:
      handoff?.title ??
      (change?.merged ? `Merge ${job.base}` : (s.item.request?.task.title ?? s.issue.title)),
    finished: !stop,
    protectedPaths: protectedAmong(change?.files.map(({ path }) => path) ?? [], config.protected_paths),
    proof: result?.proof,
  };
  return {
    ...move(reason, { name: "pushing", job: job.id, upload, then }, item),
    job: stop ? job : delivered(job, "completed"),
  };
}

/** A result that calls itself complete must still show gates that passed on the very tree that it offers. */
export function unproven({ change, gates }: Pick<JobResult, "change" | "gates">): Stop | undefined {
  if (!change) return { cause: "crash", detail: "The result is not based on the pinned commits." };
  if (gates?.tree !== change.tree)
    return { cause: "crash", detail: "The gates did not run on the result's tree." };
  const failed = gates.results.find(({ passed }) => !passed);
  return failed && { cause: "gates", detail: `$ ${failed.command}\n${failed.output}` };
}

function afterStop(
  s: Snapshot,
  config: Config,
  { work }: Job,
  why: { stop: Stop; diagnosis: Diagnosis | undefined; split: boolean | undefined },
): Phase {
  const { stop, diagnosis, split } = why;
  const { used, more } = tries(s, config, work);
  const notice = stopNotice(
    stop,
    `Stopped after ${plural(used, work.role === "code" ? "attempt" : "fix attempt")}`,
  );

  const wrongScope = diagnosis?.fault === "scope";
  if (work.role === "code" && (wrongScope || split)) {
    const returned = s.jobs.some((job) => job.work.role === "plan" && job.work.returned);
    const tooDeep = split && (s.facts.family?.level ?? 1) >= MAX_LEVELS;
    const note = wrongScope
      ? `Coding failed because of the scope. ${diagnosis.explanation}`
      : `Split this into tasks. ${stop.detail}`;
    if (!returned && !tooDeep) return queued({ role: "plan", note, returned: true });
    return handOver({ ...notice, reason: `${notice.reason}\n\n${inert(note)}` }, queued(work));
  }
  return STOPS[stop.cause].retry && more ? queued(work) : handOver(notice, queued(work));
}
