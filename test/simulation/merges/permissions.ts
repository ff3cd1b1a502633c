// Whose word stands behind a merge. `view` is a pull request at one moment: `{ issue, head, base, tip, blindSince }`.
import { AUTO_MERGE, byBot, hasLabel, isWanted, itemOf } from "../names.ts";
import { changeOf, sameChange } from "../project.ts";

const second = ({ at }) => Math.floor(at / 1000);
const onThisPull = (view) => (entry) => entry.number === view.issue.number;

/** The last thing that took back what had been said before it, if the App could know of it. */
export function lastCallOff({ history, repo }, view) {
  const { issue, blindSince } = view;
  const source = repo.issues[itemOf(issue) - 1];
  const withdrawals = history.about(issue, "withdrawal");
  const stillWithdrawn = source !== issue && !isWanted(source);
  return [
    ...history.about(issue, "cancel", "close").filter(({ at }) => at < blindSince),
    ...history
      .about(issue, "retarget")
      .filter((entry) => onThisPull(view)(entry) && entry.at < view.retargetsSince),
    ...withdrawals.filter(
      (entry) => entry.noticed || (stillWithdrawn && entry === withdrawals.at(-1) && entry.at < blindSince),
    ),
  ]
    .sort((a, b) => a.order - b.order)
    .at(-1);
}

/** What writers have said since then. */
function standing(sim, view, ...names) {
  const since = lastCallOff(sim, view)?.order ?? 0;
  return sim.history.about(view.issue, ...names).filter(({ order }) => order > since);
}

function sawHead({ history }, view, word) {
  if (word.saw.get(view.issue.number)?.head === view.head) return true;
  // GitHub's times are whole seconds, so a comment and a push within one cannot always be put in order.
  const arrivals = history.about(view.issue, "open", "push", "reopen").filter(onThisPull(view));
  const isHead = ({ saw }) => saw.get(view.issue.number)?.head === view.head;
  return Boolean(word.comment) && arrivals.some((entry) => isHead(entry) && second(entry) === second(word));
}

/** A word also holds for a later head that only has the base merged in. */
function sawChange(sim, view, word) {
  if (sawHead(sim, view, word)) return true;
  const { git } = sim.repo;
  const seen = word.saw.get(view.issue.number);
  const carried = sim.runners.jobs.some((job) => job.carried && job.brief.commits.head === view.head);
  return (
    carried && seen && sameChange(changeOf(git, seen.tip, seen.head), changeOf(git, view.tip, view.head))
  );
}

export const isOverridden = (sim, view) =>
  standing(sim, view, "override").some((word) => sawHead(sim, view, word));

export const isOrdered = (sim, view) =>
  standing(sim, view, "merge").some((word) => sawChange(sim, view, word));

/** A reviewer who asks for changes has taken their approval back. */
export function isApproved(sim, view) {
  const opinions = standing(sim, view, "approval", "objection").filter(onThisPull(view));
  const objected = opinions.findLast(({ name, at }) => name === "objection" && at < view.blindSince);
  return opinions.some(
    (word) => word.name === "approval" && word.order > (objected?.order ?? 0) && sawChange(sim, view, word),
  );
}

/** A label on the pull request itself. What a stranger pushes after it is not what was labelled. */
export function isLabelled(sim, view) {
  const { issue } = view;
  // A retry brings the label back after a cancel, but not after a change of base.
  const retargeted = sim.history.about(issue, "retarget").filter(onThisPull(view)).at(-1)?.order ?? 0;
  const restored =
    standing(sim, view, "retry").length > 0
      ? sim.history.about(issue, "auto-merge label").filter(({ order }) => order > retargeted)
      : [];
  const labels = [...restored, ...standing(sim, view, "auto-merge label")].filter(onThisPull(view));
  return labels.some(
    (word) => issue.pull.fork === undefined || word.saw.get(issue.number)?.head === view.head,
  );
}

/** Whether WorkTrain may merge its own work with nobody looking. Calling the work off ends that, until it is restarted. */
export function isUnattended(sim, view) {
  if (!byBot(view.issue)) return false;
  const source = sim.repo.issues[itemOf(view.issue) - 1];
  const labelled =
    hasLabel(source, AUTO_MERGE) &&
    sim.history.about(source, "auto-merge label").some(({ number }) => number === source.number);
  return (
    (labelled || sim.config.merge.when === "clean") && standing(sim, view, "start label", "retry").length > 0
  );
}
