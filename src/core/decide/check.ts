import type { CheckState, Effect, Outcome } from "../effects.ts";
import type { Job, Notice } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { digest } from "../words.ts";

/** A review job's own check run, in one of its states. */
export function jobCheck(s: Snapshot, { id, head, run }: Job, state: CheckState): Effect<"check"> {
  const started = s.effects.find(({ key }) => key === `check:${id}:running`)?.outcome as
    Outcome<"check"> | undefined;
  return {
    kind: "check",
    key: `check:${id}:${state.kind}`,
    id,
    sha: head,
    state,
    url: run?.url,
    checkId: started?.checkId,
    buttons: state.kind !== "running",
  };
}

/** Ends a review's check in a way that keeps a required check closed. Other jobs have no check. */
export function noVerdictCheck(s: Snapshot, job: Job, notice: Notice): Effect[] {
  return job.work.role === "review" ? [jobCheck(s, job, { kind: "none", notice })] : [];
}

/** Says on the check itself why a commit has no verdict. */
export function waitingCheck(sha: string, notice: Notice): Effect {
  const id = `waiting-${digest([sha, notice.reason])}`;
  return { kind: "check", key: `check:${id}`, id, sha, state: { kind: "waiting", notice }, buttons: true };
}
