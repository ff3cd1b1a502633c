import { latestArtifact, type CodingHandoff } from "../artifacts.ts";
import type { Config } from "../config.ts";
import { unproven } from "../decide/conclude-change.ts";
import { stopNotice, STOPS } from "../decide/stops.ts";
import type { Effect } from "../effects.ts";
import { newItem, type Notice } from "../item.ts";
import { statusLabelChange } from "../labels.ts";
import { inert } from "../markdown.ts";
import { protectedAmong } from "../paths.ts";
import { totalCost, type JobResult, type Stop } from "../result.ts";
import { makeReview, type Review } from "../review.ts";
import type { Facts } from "../snapshot.ts";
import { reviewView, statusView, type Stage } from "../status.ts";
import { codeList, digest, shortSha } from "../words.ts";
import { retryAdvice, TEXT_EDIT, type Trigger, type TriggerOf } from "./trigger.ts";

/** The agent's job, as the publishing job finds it. */
export interface Ended {
  id: string;
  run: { id: number; url: string };
  outcome: Facts["result"];
}

/** Where a run leaves the issue or pull request. `blocked` means that a person is needed. */
export interface Standing {
  stage: Stage;
  notice: Notice;
  needsLabels?: boolean;
  review?: Review;
  pull?: number;
}

export function concludeReview(trigger: TriggerOf<"pull">, { id, outcome }: Ended): Standing {
  const lead = "The review gave no verdict";
  if (!outcome.ok) return stopped(trigger, lead, lost(outcome.problems));
  const { result } = outcome.value;
  const given = result.stop ? undefined : latestArtifact(result.artifacts, "wr.review_verdict");
  if (!given) return stopped(trigger, lead, result.stop ?? { cause: "no_artifact", detail: result.notes });

  const review = makeReview(given, { place: { sha: trigger.head, base: trigger.base, job: id }, result });
  const { verdict } = review.verdict;
  const reason = `The review of ${shortSha(trigger.head)} is ${verdict}.`;
  return verdict === "blocking"
    ? { stage: "blocked", review, notice: { reason, next: "Push a fix. It gets a review of its own." } }
    : { stage: "done", review, notice: { reason, next: "Merge when you are ready." } };
}

/** A run for an edit of the title or description repeats what the check says, so that it hides no failure. */
export function afterEdit(passes: boolean): Standing {
  const reason = `${TEXT_EDIT} The check ${passes ? "passes" : "does not pass"}, as before.`;
  return {
    stage: passes ? "done" : "blocked",
    notice: { reason, next: "See the `WorkTrain review` check." },
  };
}

export interface Delivery {
  artifactId: number;
  handoff: CodingHandoff | undefined;
  result: JobResult;
  /** Why the work is unfinished, if it is. */
  stop: Stop | undefined;
}

/** What to push, or why nothing is. `onBase` tells whether the base branch holds the change's parent. */
export function concludeChange(
  trigger: TriggerOf<"label">,
  { outcome, run }: Ended,
  { config, onBase }: { config: Config; onBase: boolean },
): Delivery | Standing {
  const lead = "The job stopped";
  if (!outcome.ok) return stopped(trigger, lead, lost(outcome.problems));
  const { result, artifactId } = outcome.value;
  const { change } = result;
  const handoff = latestArtifact(result.artifacts, "wr.coding_handoff");
  if (!change?.files.length) {
    if (result.stop) return stopped(trigger, lead, result.stop);
    const reason = `The agent changed nothing.\n\n${inert(handoff?.summary ?? result.notes)}`;
    return blocked(reason, `Say more in a comment, then ${retryAdvice(trigger)}.`);
  }
  // Any other parent could bring in files that the result does not list, protected ones too.
  if (!onBase || change.merged)
    return stopped(trigger, lead, lost(["it does not start from a commit of the base branch."]));

  const paths = change.files.map(({ path }) => path);
  const guarded = protectedAmong(paths, config.protected_paths);
  if (guarded.length > 0) {
    return blocked(
      `The change touches protected paths, so it was not pushed: ${codeList(guarded)}.`,
      `Apply \`change.patch\` from [the run's artifact](${run.url}) yourself, or reword the task and ${retryAdvice(trigger)}.`,
    );
  }
  return { artifactId, handoff, result, stop: result.stop ?? unproven(result) };
}

export function afterOpening(trigger: TriggerOf<"label">, { stop }: Delivery, pull: number): Standing {
  if (stop) {
    const { reason } = stopNotice(stop, "The job stopped");
    const next = `Finish the draft, #${pull}, yourself, or close it. ${remedy(trigger, stop)}`;
    return { ...blocked(reason, next), pull };
  }
  const next =
    "GitHub starts no checks by itself on a pull request that a workflow opened. " +
    `Approve the runs on #${pull}, or close and reopen it. Then merge it when you are ready.`;
  return { stage: "in review", pull, notice: { reason: `Pull request #${pull} is open.`, next } };
}

export function afterRefusal(trigger: Trigger, { run }: Ended, refusal: string): Standing {
  return blocked(
    `GitHub did not take the change: ${inert(refusal)}\n\nIt is kept as \`change.patch\` in [the run's artifact](${run.url}).`,
    `Remove the cause, then re-run the run's failed jobs, or ${retryAdvice(trigger)}.`,
  );
}

/** The status comment and label, and one new comment for a person who is needed: an edit notifies nobody. */
export function presentation(
  trigger: Trigger,
  { id, run, outcome }: Ended,
  { stage, notice, needsLabels, review, pull }: Standing,
  labels: string[],
): Effect<"status" | "labels" | "comment">[] {
  const { number, sender } = trigger;
  const result = outcome.ok ? outcome.value.result : undefined;
  const costUsd = totalCost(result?.spend ?? []);
  const role = trigger.kind === "pull" ? "review" : "code";
  const summary = result?.stop ? STOPS[result.stop.cause].summary : "completed";
  const view = {
    ...statusView(newItem(number), [], notice),
    review: review && reviewView(review),
    stage,
    pull,
    gates: result?.gates?.results,
    proof: result?.proof,
    jobs: result ? [{ id, role, url: run.url, summary, costUsd } as const] : [],
    notes: result ? [] : [`See [the run](${run.url}).`],
    costUsd,
  };
  const effects: Effect<"status" | "labels" | "comment">[] = [
    { kind: "status", key: "status", number, view },
  ];
  if (trigger.kind === "label") {
    const wanted = needsLabels ? "needs-labels" : stage === "blocked" ? "blocked" : undefined;
    effects.push({ kind: "labels", key: "labels", number, ...statusLabelChange(labels, wanted) });
  }
  // A review is itself a notification.
  if (!review && (stage === "blocked" || stage === "in review")) {
    const body = `@${sender} WorkTrain needs you. ${notice.reason}\n\n**Next:** ${notice.next}`;
    effects.push({ kind: "comment", key: "mention", number, id: digest([id, notice.reason]), body });
  }
  return effects;
}

function lost(problems: string[]): Stop {
  return { cause: "crash", detail: `The agent's job has no result that can be used: ${problems.join(" ")}` };
}

function stopped(trigger: Trigger, lead: string, stop: Stop): Standing {
  return blocked(stopNotice(stop, lead).reason, remedy(trigger, stop));
}

function remedy(trigger: Trigger, { cause }: Stop): string {
  return `${STOPS[cause].remedy}, then ${retryAdvice(trigger)}.`;
}

function blocked(reason: string, next: string): Standing {
  return { stage: "blocked", notice: { reason, next } };
}
