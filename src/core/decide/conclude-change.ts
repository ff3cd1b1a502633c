import { latestArtifact } from "../artifacts.ts";
import type { Config } from "../config.ts";
import type { Item, Phase, PhaseOf } from "../item.ts";
import { inert } from "../markdown.ts";
import { protectedAmong } from "../paths.ts";
import type { JobResult, Stop } from "../result.ts";
import type { Snapshot } from "../snapshot.ts";
import { clipMiddle, plural } from "../words.ts";
import { handOver } from "./publish.ts";
import type { Ending } from "./run.ts";
import { jobsOf, move, RETRY, type Move } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

/** Decides what follows a coding or fix job. Whatever it wrote is pushed first, finished or not. */
export function concludeChange(s: Snapshot, config: Config, { job, result, stop: reported }: Ending): Move {
  const again: PhaseOf<"queued"> = { name: "queued", work: job.work };
  const stop = reported ?? (result && unproven(result, job.head));
  const handoff = result && latestArtifact(result.artifacts, "wr.coding_handoff");
  const change = result?.change?.parent === job.head ? result.change : undefined;
  const paths = change?.files.map(({ path }) => path) ?? [];

  // Earlier attempts may have left a change that only now passes.
  const unfinishedBranch = s.item.branch !== undefined && s.item.tested?.sha !== job.head;
  if (!stop && paths.length === 0 && !unfinishedBranch) {
    const reason = `The agent changed nothing.\n\n${inert(handoff?.summary ?? result?.notes ?? "")}`;
    return move(
      "The agent changed nothing.",
      handOver({ reason, next: `Say more in a comment, then ${RETRY}.` }, again),
    );
  }

  const item: Partial<Item> = {
    failure: stop && clipMiddle(`${STOPS[stop.cause].summary}\n\n${stop.detail}`, 8000),
    handoff: job.work.role === "code" && !stop ? handoff : s.item.handoff,
  };
  const then: Phase = stop ? afterStop(s, config, stop, again) : { name: "opening", then: { name: "pull" } };
  const reason = `Job ${job.id} ${stop ? `stopped: ${STOPS[stop.cause].summary}` : "passed its gates"}.`;
  const artifactId = job.end?.artifactId;
  if (artifactId === undefined || (stop && paths.length === 0)) return move(reason, then, item);

  const upload = {
    artifactId,
    title: handoff?.title ?? s.issue.title,
    finished: !stop,
    protectedPaths: protectedAmong(paths, config.protected_paths),
  };
  return move(reason, { name: "pushing", job: job.id, upload, then }, item);
}

/** A result that calls itself complete must still show gates that passed on the very tree that it offers. */
function unproven({ change, gates }: JobResult, head: string): Stop | undefined {
  if (change?.parent !== head)
    return { cause: "crash", detail: "The result is not based on the pinned commit." };
  if (gates?.tree !== change.tree)
    return { cause: "crash", detail: "The gates did not run on the result's tree." };
  const failed = gates.results.find(({ passed }) => !passed);
  return failed && { cause: "gates", detail: `$ ${failed.command}\n${failed.output}` };
}

function afterStop(s: Snapshot, { limits }: Config, stop: Stop, again: PhaseOf<"queued">): Phase {
  const { role } = again.work;
  const used = jobsOf(s, role).length;
  if (STOPS[stop.cause].retry && used < (role === "code" ? limits.attempts : limits.fix_passes)) return again;
  return handOver(
    stopNotice(stop, `Stopped after ${plural(used, role === "code" ? "attempt" : "fix attempt")}`),
    again,
  );
}
