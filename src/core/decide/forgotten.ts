import { withoutVerdict } from "../candidate.ts";
import {
  isActive,
  isPersonsPull,
  queued,
  WITHOUT_PULL,
  type Item,
  type Phase,
  type PhaseOf,
} from "../item.ts";
import type { Facts, Snapshot } from "../snapshot.ts";
import { handled } from "./orders.ts";
import { resumable } from "./resume.ts";
import { interrupt, need, note, RETRY, workOf, type Move, type Step } from "./step.ts";

type LastStatus = NonNullable<Facts["posted"]["status"]>;

const REASON =
  "GitHub shows work of WorkTrain's here that its store does not hold, as after a lost or restored store. " +
  "It cannot tell what people decided about that work, so it starts nothing.";

/** Stops an item whose status comment shows more than the store remembers. */
export function noticeForgottenWork(s: Snapshot): Step | undefined {
  const { phase } = s.item;
  const mayStartWork = phase.name === "cancelled" || isActive(phase);
  if (!mayStartWork || ["stopping", "verifying", "holding"].includes(phase.name)) return undefined;
  if (workOf(s)?.role === "ask") return undefined;
  if (!s.facts.posted) return need("posted");
  const { status } = s.facts.posted;
  if (!status) return unrecordedPull(s);
  if (remembers(s, status)) return undefined;
  return isPersonsPull(s.item) ? forgottenPull(s, status) : forgottenIssue(s, status);
}

/** The status comment may have been deleted, or never have been posted. The label is then all that hints at a pull request. */
function unrecordedPull(s: Snapshot): Step | undefined {
  const labelled =
    s.issue.labels.includes("worktrain:in-progress") || s.issue.labels.includes("worktrain:blocked");
  const coded = s.jobs.some(({ work }) => work.role === "code");
  if (!labelled || coded || s.issue.isPull || s.item.forgottenAt !== undefined) return undefined;
  if (!s.facts.openPull) return need("openPull");
  return s.facts.openPull.found && forgottenIssue(s, { at: s.now, lastJob: undefined });
}

function remembers({ item, jobs }: Snapshot, { lastJob, at, forgottenAt = 0 }: LastStatus): boolean {
  if (item.forgottenAt === at) return true;
  if (forgottenAt > (item.forgottenAt ?? 0)) return false;
  return lastJob === undefined ? item.shown.status !== undefined : jobs.some(({ id }) => id === lastJob);
}

function forgottenPull(s: Snapshot, status: LastStatus): Step {
  if (!s.facts.check) return need("check");
  // A commit that has no check came after all that was forgotten, and is reviewed like any other.
  const isNewWork = status.lastJob === undefined || !s.facts.check.newest;
  const resume: Phase = { name: "pull" };
  return startOver(s, status, isNewWork ? resume : stop("Comment `/worktrain review`, or push.", resume));
}

function forgottenIssue(s: Snapshot, status: LastStatus): Step {
  const { openPull } = s.facts;
  if (!openPull) return need("openPull");
  const { found } = openPull;
  if (found && found.number !== s.item.pull?.number) {
    const item: Partial<Item> = { ...WITHOUT_PULL, pull: { number: found.number }, branch: found.branch };
    return { ...note(item), reason: `Found pull request #${found.number}, from earlier work.` };
  }

  const withPull: Phase = found?.draft ? queued({ role: "code" }) : { name: "pull" };
  const resume = found ? withPull : resumable(s);
  const askedAgain = (s.item.request?.at ?? 0) > status.at && s.item.phase.name !== "cancelled";
  const next = `Read what is here. Then ${RETRY} to go on${found ? ` with #${found.number}` : ""}, or remove the label.`;
  return startOver(s, status, askedAgain ? resume : { ...stop(next, resume), forgotten: true });
}

function stop(next: string, resume: Phase): PhaseOf<"blocked"> {
  return { name: "blocked", notice: { reason: REASON, next }, resume };
}

/** Nothing that the store still holds about the pull request can be trusted to be the last word on it. */
function startOver(s: Snapshot, { at }: LastStatus, then: Phase): Step {
  const { candidate, shown } = s.item;
  const { orders } = s.facts;
  if (!orders) return need("orders");
  // A command in a comment bears WorkTrain's reaction if it was heard. A request for changes has only its time.
  const heard = orders.filter((order) => !order.comment && order.at <= at);
  const step: Move = interrupt(s, "GitHub shows earlier work that the store does not hold.", then, {
    forgottenAt: at,
    candidate: candidate && { ...withoutVerdict(candidate), earlier: undefined },
    handled: handled(s, heard),
    shown: { ...shown, status: "" },
  });
  return { ...step, withdraws: { cause: "forgotten" } };
}
