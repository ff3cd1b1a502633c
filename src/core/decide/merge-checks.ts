import { ciIsTheGate, type Config } from "../config.ts";
import type { Effect } from "../effects.ts";
import { isPersonsPull, queued } from "../item.ts";
import type { CheckFacts, PullFacts, Readiness, Snapshot } from "../snapshot.ts";
import { codeList, shortSha } from "../words.ts";
import { updateBranch } from "./update-branch.ts";
import { tries } from "./tries.ts";
import { afterWrite, askAndPoll, block, MINUTE, move, need, note, poll, RETRY, type Step } from "./step.ts";

const START_PATIENCE = 10 * MINUTE;
/** GitHub's own runners end a job after six hours. */
const FINISH_PATIENCE = 6 * 60 * MINUTE;

/** The gates can fail on a commit that WorkTrain did not make: a person's, or a merge of the base. */
export function gatesObstacle(s: Snapshot, config: Config, { head }: PullFacts): Step | undefined {
  const { tested } = s.item;
  const failed = tested?.sha === head.sha ? tested.gates.filter(({ passed }) => !passed) : [];
  if (failed.length === 0) return undefined;
  const reason = `The gates fail on ${shortSha(head.sha)}: ${codeList(failed.map(({ command }) => command))}.`;
  return mend(s, config, reason, failed.map(({ command, output }) => `$ ${command}\n${output}`).join("\n\n"));
}

export function checksObstacle(
  s: Snapshot,
  config: Config,
  pull: PullFacts,
  readiness: Readiness,
): Step | undefined {
  const { checks } = readiness;
  const age =
    s.now - (s.jobs.find(({ head }) => head === pull.head.sha)?.startedAt ?? s.item.head?.since ?? 0);
  const pending = checks.filter(({ state }) => state === "pending");
  if (pending.length > 0) {
    return age > FINISH_PATIENCE
      ? askAndPoll(
          `These checks have not finished in six hours: ${names(pending)}.`,
          "Find out why. It merges when they pass.",
        )
      : poll(`Waiting for checks: ${names(pending)}.`, "It merges when they pass.");
  }
  const failed = checks.filter(({ state }) => state === "failed");
  if (failed.length > 0) return afterCiFailure(s, config, pull, failed);

  // Just after a push, "no checks" may only mean that CI has not started.
  if (checks.length > 0 || !(readiness.checksUsual || ciIsTheGate(config.verify))) return undefined;
  if (age < START_PATIENCE)
    return poll("The repository's checks have not started yet.", "It merges when they pass.");
  if (readiness.approvedBy.length > 0 || s.item.mergeAsked?.sha === pull.head.sha) return undefined;
  return askAndPoll(
    "No check ran on this commit, though they usually do.",
    "Approve it to merge without them.",
  );
}

function names(checks: readonly CheckFacts[]): string {
  return codeList(checks.map(({ name }) => name));
}

/** A failure gets one more run, in case it is flaky, and an agent only if the base is free of it. */
function afterCiFailure(s: Snapshot, config: Config, pull: PullFacts, failed: CheckFacts[]): Step {
  const { head } = pull;
  const reason = `Checks failed on ${shortSha(head.sha)}: ${names(failed)}.`;
  if (isPersonsPull(s.item)) return askAndPoll(reason, "Push a fix, or run them again.");

  const chase = (): Step => {
    const { ciFailure } = s.facts;
    if (!ciFailure) return need("ciFailure");
    if (failed.every(({ name }) => ciFailure.failingOnBase.includes(name))) {
      if (s.item.failedWithBase !== head.sha) return note({ failedWithBase: head.sha });
      return askAndPoll(
        `${reason} They fail on the base branch too, so this change is not the cause.`,
        "Mend the base. WorkTrain then goes on.",
      );
    }
    // The failure came from the base, which has been mended since.
    const fromBase = ciFailure.inherited || s.item.failedWithBase === head.sha;
    return fromBase && !ciFailure.failingOnBase.length
      ? updateBranch(s, pull)
      : mend(s, config, reason, ciFailure.log);
  };
  const runIds = [...new Set(failed.flatMap(({ job }) => job?.runId ?? []))];
  return runIds.reduceRight((then: () => Step, runId) => () => runAgain(s, runId, failed, then), chase)();
}

function runAgain(s: Snapshot, runId: number, failed: CheckFacts[], then: () => Step): Step {
  const checkIds = failed.flatMap(({ job }) => (job?.runId === runId ? [job.id] : []));
  const effect: Effect<"rerun-failed"> = { kind: "rerun-failed", key: `rerun:${runId}`, runId, checkIds };
  const started = (first: { checkIds: number[] }): Step =>
    checkIds.some((id) => first.checkIds.includes(id))
      ? poll("The failed checks are being run once more.", "It merges if they pass.")
      : then();
  return afterWrite(s, { doing: "Running the failed checks again", effect }, started, then);
}

function mend(s: Snapshot, config: Config, reason: string, log: string): Step {
  const work = { role: "fix", cause: "ci", text: log } as const;
  if (isPersonsPull(s.item)) return askAndPoll(reason, "Push a fix.");
  return tries(s, config, work).more
    ? move(reason, queued(work))
    : block({ reason, next: `Push a fix, or ${RETRY} to let an agent try again.` }, queued(work));
}
