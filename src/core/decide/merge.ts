import { ciIsTheGate, type Config } from "../config.ts";
import type { Effect } from "../effects.ts";
import type { Review } from "../item.ts";
import { route } from "../labels.ts";
import type { PullFacts, Readiness, Snapshot } from "../snapshot.ts";
import { code, codeList, shortSha } from "../words.ts";
import { afterWrite, ask, block, jobById, need, poll, RETRY, type Step } from "./step.ts";

const CHECKS_PATIENCE = 10 * 60_000;

/** Merges a commit whose review is clean, unless something stands in the way. */
export function merge(s: Snapshot, config: Config, pull: PullFacts, review: Review): Step {
  const { readiness, labels } = s.facts;
  if (config.merge.when === "never") {
    return ask("The review is clean, and `merge.when` is `never`.", `Merge #${pull.number} yourself.`);
  }
  if (!readiness) return need("readiness");
  if (!labels && route(s.issue.labels).autoMerge) return need("labels");

  const obstacle =
    branchObstacle(s, pull) ??
    checksObstacle(s, config, review, readiness) ??
    peopleObstacle(pull, readiness, approvalReason(s, config, review));
  if (obstacle) return obstacle;
  if (pull.mergeState === "unknown")
    return poll("GitHub is working out whether this can merge.", "It merges then.", "soon");
  if (pull.mergeState === "blocked") {
    const next = `See what #${pull.number} still lacks. It merges once the rules are met.`;
    return { ...ask("The base branch's rules do not allow the merge yet.", next), poll: "regularly" };
  }

  const effect: Effect<"merge"> = {
    kind: "merge",
    key: `merge:${pull.number}:${review.sha}`,
    pull: pull.number,
    sha: review.sha,
    method: config.merge.method,
    title: `${pull.title} (#${pull.number})`,
    // The default message would repeat the `[skip ci]` of unfinished commits.
    message: `Made by WorkTrain for #${s.item.number}, and reviewed in job ${review.job}.`,
  };
  return afterWrite(s, { doing: "Merging", effect }, () =>
    poll("GitHub has been asked to merge.", "The issue closes then.", "soon"),
  );
}

function branchObstacle(s: Snapshot, pull: PullFacts): Step | undefined {
  if (pull.draft) return ask(`#${pull.number} is a draft.`, "Mark it ready for review.");
  if (pull.base.ref !== s.item.pull?.base) {
    return ask(
      `#${pull.number} now targets ${code(pull.base.ref)}, which it was not reviewed for.`,
      "Merge it yourself.",
    );
  }
  if (pull.mergeState !== "conflict" && pull.mergeState !== "behind") return undefined;
  const reason = `#${pull.number} ${pull.mergeState === "conflict" ? "conflicts with" : "is behind"} its base.`;
  return block(
    { reason, next: "Merge the base into it. It is then reviewed again." },
    { name: "pull" },
    pull.head.sha,
  );
}

function checksObstacle(s: Snapshot, config: Config, review: Review, readiness: Readiness): Step | undefined {
  const named = (state: string): string[] =>
    readiness.checks.filter((c) => c.state === state).map((c) => c.name);
  const [failed, pending] = [named("failed"), named("pending")];
  if (failed.length > 0) {
    const reason = `Checks failed on ${shortSha(review.sha)}: ${codeList(failed)}.`;
    return block(
      { reason, next: `Push a fix, or run them again and ${RETRY}.` },
      { name: "pull" },
      review.sha,
    );
  }
  if (pending.length > 0)
    return poll(`Waiting for checks: ${codeList(pending)}.`, "It merges when they pass.");

  // Just after a push, "no checks" may only mean that CI has not started.
  const expected = readiness.checksUsual || ciIsTheGate(config.verify);
  if (readiness.checks.length > 0 || !expected) return undefined;
  if (s.now - jobById(s, review.job).startedAt < CHECKS_PATIENCE) {
    return poll("The repository's checks have not started yet.", "It merges when they pass.");
  }
  if (readiness.approvedBy.length > 0) return undefined;
  return {
    ...ask("No check ran on this commit, though they usually do.", "Approve it to merge without them."),
    poll: "regularly",
  };
}

/** Why this commit may not merge on the verdict alone. */
function approvalReason(s: Snapshot, config: Config, review: Review): string | undefined {
  const { tested } = s.item;
  if (tested?.sha !== review.sha) return "its newest commit is not one that WorkTrain tested";
  if (tested.gates.length === 0 && !ciIsTheGate(config.verify))
    return "the repository has no gates to test it";
  if (review.verdict.confidence === "low") return "the reviewer's confidence is low";
  const authorised = (s.facts.labels ?? []).filter((label) => label.authorised).map(({ name }) => name);
  return config.merge.when === "approved" && !route(authorised).autoMerge
    ? "`merge.when` is `approved`"
    : undefined;
}

function peopleObstacle(pull: PullFacts, readiness: Readiness, why: string | undefined): Step | undefined {
  if (readiness.changesRequestedBy.length > 0) {
    return ask(
      `${codeList(readiness.changesRequestedBy)} requested changes.`,
      "It merges once they approve.",
    );
  }
  if (why === undefined || readiness.approvedBy.length > 0) return undefined;
  return ask(
    `The review is clean. #${pull.number} needs a person's approval, because ${why}.`,
    `Approve ${shortSha(pull.head.sha)} and WorkTrain merges it.`,
  );
}
