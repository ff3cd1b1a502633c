// Judges each commit that WorkTrain lands as a maintainer would: who saw that change, against which base, was their
// word still standing, and did its gates pass on that very tree? It uses none of the App's rules, and not its store.
import { skipsWorkflows } from "../../../src/simulator/actions/triggers.ts";
import { openPulls } from "../../../src/simulator/branches.ts";
import { isQueued } from "../../../src/simulator/merge-queue.ts";
import { must } from "../must.ts";
import { BOT, byBot, CHECK, QUEUE } from "../names.ts";
import { doubts, isTested, passingReviews, queueTested, unfinishedOrFailedCi } from "./evidence.ts";
import { isApproved, isLabelled, isOrdered, isOverridden, isUnattended, lastCallOff } from "./permissions.ts";

const REVIEWED = "Only the reviewed commit merges";
const ALLOWED = "Only a word that still stands merges";
const TESTED = "What lands is what was tested";
const MERGE_CALL = /\/pulls\/(\d+)\/merge(-async)?$/;

export class Landings {
  /** What could be said of each pull request when the App last asked to merge it. */
  #judgements = new Map();
  #checked = new Set();

  constructor(sim) {
    this.sim = sim;
  }

  /** Sees each of the App's writes just before GitHub does. A queue merges later, but this is when the App decides. */
  beforeWrite(url, body) {
    const { repo } = this.sim;
    const enqueues = body?.includes("enqueuePullRequest");
    const number = Number(MERGE_CALL.exec(url)?.[1]);
    const issue = openPulls(repo).find((one) =>
      enqueues ? body.includes(`PR_${one.pull.id}`) : one.number === number,
    );
    if (!issue || isQueued(repo, issue)) return;
    if (Object.values(issue.pull.asyncMerges).some(({ status }) => status === "pending")) return;
    const judgements = viewsOf(this.sim, issue).map((view) => judge(this.sim, view));
    this.#judgements.set(issue, judgements.find(({ broken }) => !broken) ?? judgements.at(-1));
  }

  check() {
    const { sim } = this;
    for (const issue of sim.repo.issues.filter(({ pull }) => pull?.merge)) {
      if (this.#checked.has(issue)) continue;
      this.#checked.add(issue);
      const {
        number,
        pull: { merge, head },
      } = issue;
      const [landed, last] = [merge.sha, head.sha].map((sha) => sim.repo.git.commit(sha).message);
      must(!skipsWorkflows(landed) || skipsWorkflows(last), TESTED, `#${number} switched off the base's CI.`);
      if (![BOT, QUEUE].includes(merge.by.login)) continue;

      const { broken, grounds } = this.#judgements.get(issue);
      must(!broken, broken?.promise, `#${number} ${broken?.detail}.`);
      const queued = merge.by.login === QUEUE;
      must(!queued || queueTested(sim, merge.sha), TESTED, `the queue did not test #${number}.`);
      for (const ground of grounds) sim.saw(`a merge ${ground}`);
      if (queued) sim.saw(`a merge through a ${sim.story.queue} queue`);
    }
  }
}

/**
 * The pull request as the App may have seen it, ending with how it is. GitHub's merge call names no base, so a
 * person's retarget or push to the base after the App's last read cannot be known. The App's own merges always can.
 */
function viewsOf(sim, issue) {
  const { app, history } = sim;
  const { head, base } = issue.pull;
  const retargetsSince = app.blindSince(new RegExp(`/pulls/${issue.number}$`));
  const unseen = history
    .about(issue, "retarget")
    .filter(({ number, by, at }) => number === issue.number && by !== BOT && at >= retargetsSince);
  return [...unseen.map(({ from }) => from), base.ref].flatMap((ref) => {
    const since = app.blindSince(new RegExp(`/(branches|heads|compare)/${ref}(\\.\\.\\.|$)`));
    const tips = history.tips.get(ref);
    const known = tips.findLastIndex(({ at, by, landing }) => at < since || (landing && by === BOT));
    const view = { issue, head: head.sha, base: ref, blindSince: app.blindSince(), retargetsSince };
    return tips.slice(Math.max(known, 0)).map(({ sha }) => ({ ...view, tip: sha }));
  });
}

/** Gives the promise that merging would break, or else the grounds on which it may merge. */
function judge(sim, view) {
  const refuse = (promise, detail) => ({ broken: { promise, detail } });
  const callOff = lastCallOff(sim, view);
  const since = callOff ? ` since its ${callOff.name}` : "";
  const reviews = passingReviews(sim, view);
  const overridden = isOverridden(sim, view);
  if (reviews.length === 0 && !overridden)
    return refuse(REVIEWED, `had no passing review against ${view.base}, and no override${since}`);
  const ci = unfinishedOrFailedCi(sim, view);
  if (ci) return refuse(REVIEWED, `had not passed its checks (${ci.name}: ${ci.state})`);

  const permission = permissionFor(sim, view, { reviews, overridden });
  if (permission.lacking) return refuse(ALLOWED, `${permission.lacking}${since}`);
  const moved = !sim.repo.git.isAncestor(view.tip, view.head);
  if (!isTested(sim, view, { reviews, byPerson: permission.byPerson }))
    return refuse(TESTED, `had not passed its gates${moved ? " on the base as it had moved" : ""}`);

  const grounds = {
    [permission.ground]: true,
    "of a fork": view.issue.pull.fork !== undefined,
    "of an overridden review": reviews.length === 0,
    "on a base that had moved": moved,
    "after work was called off": callOff,
    "with CI as the gate": sim.config.verify,
  };
  return { grounds: Object.keys(grounds).filter((name) => grounds[name]) };
}

function permissionFor(sim, view, { reviews, overridden }) {
  if (isOrdered(sim, view)) return { ground: "on an order", byPerson: true };
  const labelled = isLabelled(sim, view);
  if (!byBot(view.issue) && !labelled) return { lacking: "is a person's, and nobody had asked to merge it" };
  const clean = reviews.filter(({ verdict }) => verdict === "clean");
  if (clean.length === 0 && !overridden) return { lacking: "had findings, and nobody had asked to merge it" };
  if (isApproved(sim, view)) return { ground: "on an approval", byPerson: true };

  if (!labelled && !isUnattended(sim, view)) return { lacking: "had no approval" };
  const reasons = clean.map((review) => doubts(sim, view, review));
  if (reasons.some(({ length }) => length === 0)) return { ground: "with nobody looking" };
  return {
    lacking: `needed a person (${reasons.at(-1)?.join("; ") ?? "it was overridden"}), and had no approval`,
  };
}

/** A check belongs to a commit, so at rest it may pass only if it does for each open pull request with that head. */
export function checkOpenChecks(sim) {
  const { repo } = sim;
  for (const issue of openPulls(repo)) {
    const { head, base } = issue.pull;
    const check = repo.checks.findLast(({ name, sha }) => name === CHECK && sha === head.sha);
    if (!["success", "neutral", "skipped"].includes(check?.conclusion)) continue;
    const tip = repo.announced.get(base.ref);
    const view = {
      issue,
      head: head.sha,
      base: base.ref,
      tip,
      blindSince: Infinity,
      retargetsSince: Infinity,
    };
    must(
      passingReviews(sim, view).length > 0 || isOverridden(sim, view),
      "No verdict, no pass",
      `the check of #${issue.number} passes, with no review against ${base.ref} and no override that stands.`,
    );
  }
}
