// The promises, judged by what is on GitHub and by what really happened in each job. Only the last asks the store.
import { issueOfJob } from "../../src/core/item.ts";
import { openPulls } from "../../src/simulator/branches.ts";
import { loadItem } from "../../src/store/items.ts";
import { itemOf, OUTSIDERS_WORDS, RAISED_BUDGET } from "./people.ts";

const BOT = "worktrain[bot]";
/** Only the App puts anything in the queue here. */
const QUEUE = "github-merge-queue[bot]";

export class BrokenPromise extends Error {}

export function must(condition, promise, detail) {
  if (!condition) throw new BrokenPromise(`${promise}: ${detail}`);
}

const byBot = ({ user }) => user.login === BOT;
const byWriter = ({ user, actor = user }) => actor.login === "writer";
const jobsOf = (sim, test) => [...sim.runners.truth.values()].filter(test);
const ownChecks = ({ repo, world }) => repo.checks.filter(({ app }) => app === world.app);
const labelled = (issue, name) =>
  issue.events.filter((event) => event.event === "labeled" && event.label.name === name && byWriter(event));

// GitHub's times are whole seconds, so a command and a push within one cannot always be put in order.
const isFor = (sim, given, sha) => given.sha === sha || given.second === sim.headSince.get(sha);
const told = (sim, name, { number, sha }) =>
  sim.people.commands.filter(
    (given) => given.name === name && (sha ? isFor(sim, given, sha) : given.numbers.includes(number)),
  );

const verdictsOn = (sim, sha) =>
  jobsOf(sim, ({ brief }) => brief.commits.head === sha).map(({ verdict }) => verdict);

const passed = (sim, sha) =>
  verdictsOn(sim, sha).some((verdict) => verdict === "clean" || verdict === "minor") ||
  told(sim, "override", { sha }).length > 0;

export function checkPromises(sim) {
  for (const check of [merges, verdicts, pushes, nothingTwice, concurrency, limits, authority]) check(sim);
}

function merges(sim) {
  const promise = "Only the reviewed commit merges";
  for (const merged of sim.repo.issues.filter(({ pull }) => [BOT, QUEUE].includes(pull?.merge?.by.login))) {
    const { number, pull } = merged;
    const { sha } = pull.head;
    must(passed(sim, sha), promise, `#${number} had not passed its review.`);
    const ci = sim.repo.statuses.findLast((status) => status.sha === sha);
    must(!ci || ci.state === "success", promise, `#${number} had not passed its checks.`);

    if (told(sim, "merge", { sha }).length > 0) continue;
    const clean = verdictsOn(sim, sha).includes("clean") || told(sim, "override", { sha }).length > 0;
    must(clean && byBot(merged), promise, `nobody asked to merge #${number}.`);
    const issue = sim.repo.issues[itemOf(merged) - 1];
    const approved = pull.reviews.some((r) => r.state === "APPROVED" && r.sha === sha && byWriter(r));
    const unattended =
      sim.config.merge.when === "clean" || labelled(issue, "worktrain:auto-merge").length > 0;
    const tested =
      jobsOf(sim, ({ tree, passed }) => passed && tree === sim.repo.git.commit(sha).tree).length > 0 ||
      jobsOf(sim, ({ brief, verdict }) => verdict && brief.runGates && brief.commits.head === sha).length > 0;
    must(approved || (unattended && tested), promise, `#${number} had no approval.`);
  }
}

export function verdicts(sim) {
  for (const { id, sha, conclusion } of ownChecks(sim)) {
    const passes = ["success", "neutral", "skipped"].includes(conclusion);
    must(
      !passes || passed(sim, sim.queuedHeads.get(sha) ?? sha),
      "No verdict, no pass",
      `check ${id} ended ${conclusion}.`,
    );
  }
}

/** The base merged in by GitHub, at the App's request. `merges` sees to it that such a commit is judged anew. */
function isGitHubsUpdate({ repo: { git, announced } }, before, { id, tree_id }) {
  const [first, base] = git.commit(id).parents;
  return (
    first === before &&
    base &&
    git.isAncestor(base, announced.get("main")) &&
    git.mergeTree(base, before) === tree_id
  );
}

function pushes(sim) {
  const { issues } = sim.repo;
  for (const { ref, before, forced, deleted, head_commit: commit } of sim.botPushes) {
    // Leaving the merge queue deletes the queue's own branch.
    if (deleted && ref.startsWith("refs/heads/gh-readonly-queue/")) continue;
    const merged = issues.some(({ pull }) => pull?.merge && pull.head.sha === before);
    must(!forced && (!deleted || merged), "People's commits are never overwritten", `${ref} lost ${before}.`);
    if (deleted || ref === "refs/heads/main" || isGitHubsUpdate(sim, before, commit)) continue;

    const [job] = jobsOf(sim, ({ tree }) => tree === commit.tree_id);
    must(job, "What is pushed is what was tested", `no job made the tree of ${commit.id}.`);
    must(
      job.passed || commit.message.includes("[skip ci]"),
      "The agent holds no credential",
      `${commit.id} starts CI.`,
    );
  }
  for (const { brief } of sim.runners.truth.values())
    must(
      !/gh[sp]_/.test(JSON.stringify(brief)),
      "The agent holds no credential",
      `${brief.job} has a token.`,
    );
}

export function nothingTwice(sim) {
  const { runs, issues } = sim.repo;
  const firstLine = ({ body }) => body.split("\n")[0];
  const writes = [
    ...runs.map(({ title }) => `the run ${title}`),
    ...ownChecks(sim).map(({ externalId }) => `the check ${externalId}`),
    ...sim.botPushes.flatMap(({ ref, head_commit: commit }) => (commit ? `${ref} at ${commit.message}` : [])),
    ...issues.flatMap((issue) => [
      ...issue.comments.filter(byBot).map((comment) => `${firstLine(comment)} on #${issue.number}`),
      ...(issue.pull?.reviews.filter(byBot).map(firstLine) ?? []),
      ...(issue.pull && byBot(issue) && issue.state === "open"
        ? [`a pull request for #${itemOf(issue)}`]
        : []),
    ]),
  ];
  const repeated = writes.find((write, index) => writes.indexOf(write) !== index);
  must(!repeated, "Nothing happens twice", `${repeated}.`);
}

const BOUNDED = "Every loop and every bill is bounded";

export function concurrency(sim) {
  const live = sim.repo.runs.filter(
    ({ status, attempt, cancel }) => status === "in_progress" && attempt === 1 && !cancel.signal.aborted,
  );
  // The App gives up a run that is far past its time, and its cancel may be held up.
  const recent = live.filter(({ createdAt }) => Date.now() - Date.parse(createdAt) < 50 * 60_000);
  must(recent.length <= sim.config.limits.concurrency, BOUNDED, `${recent.length} jobs run at once.`);
}

function limits(sim) {
  const promise = BOUNDED;
  const { limits, budget } = sim.config;
  for (const issue of sim.repo.issues) {
    const jobs = jobsOf(sim, ({ brief }) => issueOfJob(brief.job) === issue.number);
    const asked =
      labelled(issue, "worktrain:ready").length +
      told(sim, "retry", issue).length +
      told(sim, "fix", issue).length;
    const count = (role) => jobs.filter(({ brief }) => brief.role === role).length;
    const usd = jobs.reduce((sum, job) => sum + job.usd, 0);
    const cap = told(sim, "budget", issue).length > 0 ? RAISED_BUDGET : budget.issue_usd;
    must(usd <= cap + 1e-6, promise, `#${issue.number} spent $${usd}.`);
    must(
      count("code") <= limits.attempts * asked,
      promise,
      `#${issue.number} had ${count("code")} attempts.`,
    );
    // A fix that only merges the base in has a limit of its own, and is paid from the same budget.
    const fixes = jobs.filter(({ brief }) => brief.role === "fix" && !brief.mergeBase).length;
    // One that a person asks for is tried twice.
    must(
      fixes <= limits.fix_passes * asked + 2 * told(sim, "fix", issue).length,
      promise,
      `#${issue.number} had ${fixes} fixes.`,
    );
  }
}

function authority(sim) {
  const promise = "Authority is write permission";
  for (const { brief } of sim.runners.truth.values()) {
    const issue = sim.repo.issues[issueOfJob(brief.job) - 1];
    const commanded = (...names) => names.some((name) => told(sim, name, issue).length > 0);
    const wanted = issue.pull
      ? brief.role === "review" || commanded("fix", "retry")
      : labelled(issue, "worktrain:ready").length > 0;
    const asked = brief.role === "ask" ? commanded("ask") : wanted;
    must(asked, promise, `no writer asked for ${brief.job}.`);
    must(!JSON.stringify(brief).includes(OUTSIDERS_WORDS), promise, `${brief.job} heard an outsider.`);
  }
}

/** Once all is quiet, whatever was asked for is done, or waits for a person who has been told why. */
export async function checkAtRest(sim) {
  const [lost, silent] = ["Nothing is lost", "Never silent"];
  for (const { id, status } of ownChecks(sim)) must(status === "completed", lost, `check ${id} never ended.`);

  for (const { number, comments } of sim.repo.issues) {
    const orders = comments.filter((comment) => byWriter(comment) && comment.body.startsWith("/worktrain"));
    must(
      orders.every(({ reactions }) => reactions.length > 0),
      lost,
      `a command on #${number} was not heard.`,
    );
  }
  for (const { number, pull } of openPulls(sim.repo).filter((issue) => !byBot(issue))) {
    const checked = ownChecks(sim).some(({ sha }) => sha === pull.head.sha);
    must(checked || told(sim, "cancel", { number }).length > 0, lost, `the head of #${number} has no check.`);
  }

  for (const issue of sim.repo.issues.filter(({ pull }) => !pull)) {
    const { number, state, labels, comments, events } = issue;
    const { item, rest } = await loadItem(sim.db, { repo_id: sim.repo.id, number });
    const phase = item.phase.name;
    const has = (name) => labels.some((label) => label.name === `worktrain:${name}`);
    const applied = events.findLast(
      (event) => event.event === "labeled" && event.label.name === "worktrain:ready",
    );
    const wanted = state === "open" && has("ready");
    const waits = wanted && rest?.person;
    const ended =
      ["done", "cancelled"].includes(phase) || (phase === "idle" && !(wanted && byWriter(applied)));
    must(waits || ended, lost, `#${number} is left ${phase}.`);
    if (!rest?.notice && !wanted) continue;

    const said = comments.filter(byBot).map(({ body }) => body);
    const status = said.find((body) => body.startsWith("<!-- worktrain:status -->")) ?? "";
    const shown = [rest?.notice.reason, rest?.notice.next].every((text) => text && status.includes(text));
    must(shown, silent, `the status of #${number} does not say "${rest?.notice.reason}".`);
    must(!waits || said.some((body) => body.includes("@writer")), silent, `nobody is called to #${number}.`);
    must(
      has("in-progress") === Boolean(waits && phase !== "blocked"),
      silent,
      `#${number} has the wrong label.`,
    );
  }
}
