import type { Check } from "../../ci.ts";
import type { Effect } from "../../effects.ts";
import { isPersonsPull, queued, type Work } from "../../item.ts";
import type { Snapshot } from "../../snapshot.ts";
import { clipMiddle, codeBlock } from "../../words.ts";
import { afterWrite, ask, askAndPoll, block, move, need, note, poll, RETRY, type Step } from "../step.ts";
import { tries } from "../tries.ts";
import type { Evidence } from "./condition.ts";
import { updateBranch } from "./update-branch.ts";

// What follows when the gates or the repository's CI fail on a pull request.

const MAX_LOG_SHOWN = 3000;

/** A failure that shows only beside the base can be fixed only with the base merged in. */
export function afterGateFailure(s: Snapshot, evidence: Evidence, reason: string): Step {
  const { results = [], base } = evidence.candidate.gates ?? {};
  const log = results.flatMap(({ passed, command, output }) => (passed ? [] : `$ ${command}\n${output}`));
  if (isPersonsPull(s.item)) {
    if (s.item.turn) return note({ turn: undefined });
    const shown = `${reason}\n\n${codeBlock(clipMiddle(log.join("\n\n"), MAX_LOG_SHOWN))}`;
    const next = `Push a fix, or ${RETRY} to run them again.`;
    // The next commit on the base may end a failure that shows only beside it.
    return base
      ? { ...askAndPoll(shown, next), topic: `the gates fail on ${evidence.candidate.head}` }
      : ask(shown, next);
  }
  const work: Work = base
    ? { role: "fix", cause: "conflict" }
    : { role: "fix", cause: "ci", text: log.join("\n\n") };
  return fixOrStop(s, evidence, reason, work);
}

/** A failure gets one more run, in case it is flaky, and an agent only if the base is free of it. */
export function afterCiFailure(s: Snapshot, evidence: Evidence, reason: string): Step {
  const stopped = evidence.ci.checks.filter(({ state }) => state === "failed" || state === "cancelled");
  const failed = stopped.filter(({ state }) => state === "failed");
  // No change to the code would mend a run that was cancelled.
  const runAgainYourself = (): Step =>
    askAndPoll(reason, "Approve them or run them again. It merges when they pass.");
  if (isPersonsPull(s.item))
    return failed.length > 0 ? askAndPoll(reason, "Push a fix, or run them again.") : runAgainYourself();

  const last = failed.length > 0 ? (): Step => findCause(s, evidence, reason, failed) : runAgainYourself;
  const runIds = [...new Set(stopped.flatMap(({ job }) => job?.runId ?? []))];
  return runIds.reduceRight((then: () => Step, runId) => () => runAgain(s, runId, stopped, then), last)();
}

function findCause(s: Snapshot, evidence: Evidence, reason: string, failed: Check[]): Step {
  const { candidate, pull } = evidence;
  const { ciFailure } = s.facts;
  if (!ciFailure) return need("ciFailure");
  if (failed.every(({ name }) => ciFailure.failingOnBase.includes(name))) {
    if (!candidate.failedWithBase) return note({ candidate: { ...candidate, failedWithBase: true } });
    return askAndPoll(
      `${reason} They fail on the base branch too, so this change is not the cause.`,
      "Mend the base. WorkTrain then goes on.",
    );
  }
  // The failure came from the base, which has been mended since.
  const fromBase = ciFailure.inherited || candidate.failedWithBase;
  return fromBase && !ciFailure.failingOnBase.length
    ? updateBranch(s, pull, `${reason} The base has been mended since.`)
    : fixOrStop(s, evidence, reason, { role: "fix", cause: "ci", text: ciFailure.log });
}

function runAgain(s: Snapshot, runId: number, stopped: Check[], then: () => Step): Step {
  const checkIds = stopped.flatMap(({ job }) => (job?.runId === runId ? [job.id] : []));
  const effect: Effect<"rerun-failed"> = { kind: "rerun-failed", key: `rerun:${runId}`, runId, checkIds };
  const started = (first: { checkIds: number[] }): Step =>
    checkIds.some((id) => first.checkIds.includes(id))
      ? poll("The failed checks are being run once more.", "It merges if they pass.")
      : then();
  return afterWrite(s, { doing: "Running the failed checks again", effect }, started, then);
}

function fixOrStop(s: Snapshot, { config }: Evidence, reason: string, work: Work): Step {
  return tries(s, config, work).more
    ? move(reason, queued(work))
    : block({ reason, next: `Push a fix, or ${RETRY} to let an agent try again.` }, queued(work));
}
