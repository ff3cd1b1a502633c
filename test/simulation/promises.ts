// The promises that hold after every step, judged by what is on GitHub and by what really happened in each job.
import { skipsWorkflows } from "../../src/simulator/actions/triggers.ts";
import { OUTSIDERS_WORDS, RAISED_BUDGET } from "./deeds.ts";
import { must } from "./must.ts";
import { BOT, byBot, CHECK, isStatus, itemOf } from "./names.ts";
import { sameChange } from "./project.ts";

const BOUNDED = "Every loop and every bill is bounded";
const DAY = 24 * 3_600_000;
const MAX_RETESTS = 5;

const ownChecks = ({ repo }) => repo.checks.filter(({ name }) => name === CHECK);
const told = (sim, issue, ...names) => sim.history.about(issue, ...names).length;
const spent = (jobs) => jobs.reduce((sum, { usd }) => sum + usd, 0);
/** Counts and spending are lost with the store. */
const rememberedJobs = ({ runners, store }) =>
  runners.jobs.filter((job) => store.eraOf(job) === store.losses.length);

export function checkPromises(sim) {
  sim.landings.check();
  for (const check of [verdicts, pushes, stacks, nothingTwice, concurrency, limits, dailyBudget, authority])
    check(sim);
  sim.store.check();
}

/** Whether anything has ever spoken for this commit. `merges/` asks whether it still does, and for which pull request. */
function everPassed({ runners: { jobs }, history }, sha) {
  const passes = ({ verdict }) => verdict === "clean" || verdict === "minor";
  const carries = (job) =>
    job.carried && jobs.some((other) => passes(other) && sameChange(other.change, job.change));
  const shows = ({ saw }) => [...saw.values()].some(({ head }) => head === sha);
  // GitHub's times are whole seconds, so a command and a push within one cannot always be put in order.
  const sameSecond = (word) =>
    history.entries.filter(({ at }) => Math.floor(at / 1000) === Math.floor(word.at / 1000));
  return (
    jobs.some((job) => job.brief.commits.head === sha && (passes(job) || carries(job))) ||
    history.entries.some((word) => word.name === "override" && sameSecond(word).some(shows))
  );
}

export function verdicts(sim) {
  for (const { id, sha, conclusion } of ownChecks(sim)) {
    const passes = ["success", "neutral", "skipped"].includes(conclusion);
    const head = sim.history.queuedHeads.get(sha) ?? sha;
    must(!passes || everPassed(sim, head), "No verdict, no pass", `check ${id} ended ${conclusion}.`);
  }
}

/** A base merged in by GitHub, at the App's request. `merges/` sees to it that such a commit is judged anew. */
function isGitHubsUpdate({ repo: { git }, history }, before, { id, tree_id }) {
  const [first, base] = git.commit(id).parents;
  const isTip = [...history.tips.values()].flat().some(({ sha }) => sha === base);
  return first === before && isTip && git.mergeTree(before, base) === tree_id;
}

function pushes(sim) {
  const { issues } = sim.repo;
  for (const { ref, before, forced, deleted, head_commit: commit } of sim.history.botPushes) {
    // Leaving the merge queue deletes the queue's own branch.
    if (deleted && ref.startsWith("refs/heads/gh-readonly-queue/")) continue;
    const merged = issues.some(({ pull }) => pull?.merge && pull.head.sha === before);
    must(!forced && (!deleted || merged), "People's commits are never overwritten", `${ref} lost ${before}.`);
    if (deleted || isGitHubsUpdate(sim, before, commit)) continue;

    const jobs = sim.runners.jobs.filter(({ tree }) => tree === commit.tree_id);
    must(jobs.length > 0, "What is pushed is what was tested", `no job made the tree of ${commit.id}.`);
    const safe = jobs.some(({ finished }) => finished) || skipsWorkflows(commit.message);
    must(safe, "The agent holds no credential", `${commit.id} starts CI.`);
  }
}

/** Deleting a branch closes each pull request into it or from it. One that has only just come cannot be known. */
function stacks({ repo, history }) {
  for (const close of history.entries.filter(({ name, by }) => name === "close" && by === BOT)) {
    const issue = repo.issues[close.number - 1];
    const justCame = history
      .about(issue, "open", "reopen", "retarget")
      .some(({ order, at }) => order < close.order && at >= close.blindSince);
    must(
      byBot(issue) || justCame,
      "Nothing is lost",
      `the App closed #${issue.number}, which is a person's.`,
    );
  }
}

export function nothingTwice(sim) {
  const { repo, store, history } = sim;
  const firstLine = ({ body }) => body.split("\n")[0];
  // A new store numbers its writes from the start again. There is one status comment whatever happens.
  const inEra = (thing, text) =>
    `${text} (store ${isStatus({ body: "", user: {}, ...thing }) ? 0 : store.eraOf(thing)})`;
  const writes = [
    ...repo.runs.filter(({ playedByHand }) => !playedByHand).map((run) => inEra(run, `the run ${run.title}`)),
    ...ownChecks(sim).map((check) => inEra(check, `the check ${check.externalId}`)),
    ...history.botPushes.flatMap(({ ref, head_commit: commit }) =>
      commit ? `${ref} at ${commit.tree_id} with ${commit.message}` : [],
    ),
    ...repo.issues.flatMap((issue) => [
      ...[...issue.comments, ...(issue.pull?.reviews ?? [])]
        .filter(byBot)
        .map((text) => inEra(text, `${firstLine(text)} on #${issue.number}`)),
      ...(issue.pull && byBot(issue) && issue.state === "open" && !told(sim, issue, "reopen", "retarget")
        ? [`a pull request for #${itemOf(issue)}`]
        : []),
    ]),
  ];
  const repeated = writes.find((write, index) => writes.indexOf(write) !== index);
  must(!repeated, "Nothing happens twice", `${repeated}.`);
}

export function concurrency(sim) {
  const live = rememberedJobs(sim).filter(
    ({ run }) => run.status === "in_progress" && run.attempt === 1 && !run.cancel.signal.aborted,
  );
  // The App gives up a run that is far past its time, and its cancel may be held up.
  const recent = live.filter(({ at }) => Date.now() - at < 50 * 60_000);
  must(recent.length <= sim.config.limits.concurrency, BOUNDED, `${recent.length} jobs run at once.`);
}

function limits(sim) {
  const { limits, budget } = sim.config;
  for (const issue of sim.repo.issues) {
    const { number } = issue;
    const jobs = rememberedJobs(sim).filter(({ item }) => item === number);
    const atMost = (count, most, what) => must(count <= most, BOUNDED, `#${number} had ${count} ${what}.`);
    const fixesAsked = told(sim, issue, "fix", "objection");
    const restarts = told(sim, issue, "start label", "retry");
    const asked = restarts + fixesAsked;
    const inRole = (name) => jobs.filter(({ role }) => role === name);

    atMost(spent(jobs), (told(sim, issue, "budget") ? RAISED_BUDGET : budget.issue_usd) + 1e-6, "dollars");
    atMost(inRole("code").length, limits.attempts * asked, "attempts");
    // A fix that only merges the base in has a limit of its own, and one that a person asks for is tried twice.
    const fixes = inRole("fix").filter(({ brief }) => !brief.mergeBase);
    atMost(fixes.length, limits.fix_passes * asked + 2 * fixesAsked, "fixes");
    const candidates = 1 + told(sim, issue, "retarget", "reopen");
    const heads = inRole("test").map(({ brief }) => brief.commits.head);
    const retests = heads.filter((head) => head === heads.at(-1));
    atMost(retests.length, MAX_RETESTS * candidates + restarts, "retests of one commit");
  }
}

function dailyBudget(sim) {
  const usd = spent(rememberedJobs(sim).filter(({ at }) => at > Date.now() - DAY));
  must(usd <= sim.config.budget.daily_usd + 1e-6, BOUNDED, `$${usd} was spent in a day.`);
  if (usd > sim.config.budget.daily_usd / 2) sim.saw("a day's budget that is more than half spent");
}

function authority(sim) {
  const promise = "Authority is write permission";
  for (const job of sim.runners.jobs.filter(({ vetted }) => !vetted)) {
    const { brief, role, item } = Object.assign(job, { vetted: true });
    const issue = sim.repo.issues[item - 1];
    must(told(sim, issue, ...wordsFor(issue, role)) > 0, promise, `no writer asked for ${brief.job}.`);
    if (role === "code" && sim.habits.has("plans")) {
      must(told(sim, issue, "approve") > 0, promise, `${brief.job} follows a plan that nobody approved.`);
      sim.saw("coding to an approved plan");
    }
    const text = JSON.stringify(brief);
    must(!text.includes(OUTSIDERS_WORDS), promise, `${brief.job} heard an outsider.`);
    must(!/gh[sp]_/.test(text), "The agent holds no credential", `${brief.job} has a token.`);
  }
}

/** What must have happened before such a job may start. A colleague's pull request is reviewed once it is open. */
function wordsFor(issue, role) {
  if (role === "ask") return ["ask"];
  if (!issue.pull) return ["start label"];
  if (role === "fix") return ["fix", "retry"];
  const trusted = byBot(issue) || issue.user.login === "colleague";
  return trusted && role === "review" ? ["open"] : ["review", "retry", "fix", "merge", "auto-merge label"];
}
