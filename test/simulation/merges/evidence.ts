// What was really read and run before a merge. `view` is as in `permissions.ts`.
import { CRITERIA } from "../agents.ts";
import { byBot, itemOf } from "../names.ts";
import { changeOf, deletesTest, editsBetween, PROTECTED_FILE, sameChange } from "../project.ts";

/** A pull request whose issue was cancelled while it was being opened answers for itself. */
const jobsFor = (sim, { issue }) =>
  sim.runners.jobs.filter(({ item }) => item === itemOf(issue) || item === issue.number);

/** What the base would gain. A conflict lands nothing. */
function landingEdits({ repo: { git } }, { tip, head }) {
  return editsBetween(git, tip, git.mergeTree(tip, head) ?? tip);
}

/** The verdicts that a model gave on this change, and that a review of this head against this base stands on. */
export function passingReviews(sim, view) {
  const jobs = jobsFor(sim, view);
  const tips = sim.history.tips.get(view.base).map(({ sha }) => sha);
  const landing = landingEdits(sim, view);
  return jobs
    .filter(
      ({ change, brief: { commits } }) => change && commits.head === view.head && tips.includes(commits.base),
    )
    .filter(({ change }) => landing.every((edit) => change.some((shown) => sameChange(shown, edit))))
    .flatMap((job) => (job.carried ? jobs.filter(({ change }) => sameChange(change, job.change)) : job))
    .filter(({ verdict }) => verdict === "clean" || verdict === "minor");
}

/** The newest run of each workflow and event, or the status. One that has only just started cannot be known. */
function reportsOn(sim, { head, blindSince }) {
  const reports = sim.ci.reports.filter(({ sha }) => sha === head);
  return [...new Map(reports.map((report) => [report.name, report])).values()].map((report) => ({
    ...report,
    state: sim.ci.stateOf(report),
    known: report.since < blindSince,
  }));
}

export const unfinishedOrFailedCi = (sim, view) =>
  reportsOn(sim, view).find(({ state, known }) => known && state !== "success");

/** A run that passed still counts after someone has started it again. */
const ciPassedOn = (sim, test) =>
  sim.ci.reports.some((report) => report.tests && report.passed && test(report));

export const queueTested = (sim, sha) => ciPassedOn(sim, (report) => report.sha === sha);

/**
 * Whether the gates passed on the tree that would land. A queue tests that tree itself, and `merge.retest: false`
 * gives it up. The head's own gates will then do, or a person's word if no review saw them fail.
 */
export function isTested(sim, view, { reviews, byPerson }) {
  const { git } = sim.repo;
  const { base, tip, head } = view;
  const exact = sim.config.merge.retest !== false && !(sim.story.queue && base === "main");
  const landing = git.mergeTree(tip, head);
  if (sim.config.verify) {
    // Where CI is the gate and there is none, `doubts` asks for a person.
    const hasCi = sim.ci.reports.some(({ sha, tests }) => tests && sha === head);
    if (!hasCi) return !exact || git.isAncestor(tip, head);
    // GitHub does not say which of two pull requests with one head a run was for.
    const shared = sim.repo.issues.some((other) => other !== view.issue && other.pull?.head.sha === head);
    const anyRun = !exact || (shared && git.isAncestor(tip, head));
    return ciPassedOn(sim, ({ sha, tree }) => sha === head && (anyRun || tree === landing));
  }
  const passed = sim.runners.jobs.filter(({ passedTree }) => passedTree);
  if (exact) return passed.some(({ passedTree }) => passedTree === landing);
  const { tree } = git.commit(head);
  const seenToFail = reviews.length > 0 && reviews.every(({ failedTree }) => failedTree === tree);
  return (
    passed.some(
      (job) => job.passedTree === tree || (job.role === "test" && job.brief.commits.head === head),
    ) ||
    (byPerson && !seenToFail)
  );
}

/** The reasons why a person must look, given one of the clean reviews. */
export function doubts(sim, view, review) {
  const { issue, tip, head } = view;
  const landing = landingEdits(sim, view);
  const jobs = jobsFor(sim, view);
  const source = sim.repo.issues[itemOf(issue) - 1];
  const hasCriteria =
    byBot(issue) && (source.body.includes(CRITERIA[0]) || jobs.some(({ role }) => role === "plan"));
  const changes = [review.change, changeOf(sim.repo.git, tip, head)];
  const proved = jobs.some(
    (job) =>
      job.proved &&
      (job.tree === sim.repo.git.commit(head).tree ||
        changes.some((change) => sameChange(job.proved, change))),
  );
  const reasons = {
    "its reviewer left code unread": !review.readAll,
    "its reviewer was not sure": !review.sure,
    "a criterion was not judged": hasCriteria && review.judged.length < CRITERIA.length,
    "it has no proof": !proved,
    "it deletes a test": deletesTest(landing),
    "it edits a protected path": landing.some(({ path }) => path === PROTECTED_FILE),
    "CI is the gate, and none passed": sim.config.verify && !ciPassedOn(sim, ({ sha }) => sha === head),
  };
  return Object.keys(reasons).filter((reason) => reasons[reason]);
}
