// What the jobs answer. Each also writes what really happened into its `truth`, for the checks to judge by.
import { createHash } from "node:crypto";
import { finding, plan, verdict } from "../support/artifacts.ts";
import {
  changeOf,
  deletesTest,
  editsBetween,
  failingFiles,
  gatesPass,
  isLarge,
  newWork,
  TEST_FILE,
  withFiles,
} from "./project.ts";

export const CRITERIA = ["It works", "It is fast"];
const GATES_FAIL = { cause: "gates", detail: "A test failed." };

/** The answers by role, for `cannedJobs`. */
export function agents(sim) {
  const withTruth =
    (answer) =>
    ({ brief }) => {
      const truth = sim.runners.truth.get(brief.job);
      const fields = answer(sim, truth);
      const free = fields.spend?.length === 0;
      truth.usd = free ? 0 : brief.limits.usd * sim.random.pick([0.02, 0.02, 0.2, 1]);
      return { usd: truth.usd, ...fields };
    };
  return {
    code: withTruth(change),
    fix: withTruth(change),
    test: withTruth(test),
    review: withTruth(review),
    plan: withTruth(() => ({ artifacts: [plan({ acceptanceCriteria: CRITERIA })] })),
  };
}

const careless = ({ habits, random }) => habits.has("careless jobs") && random.chance(0.25);

/** With CI as the gate, a job has nothing to run. */
function runGates(sim, truth, tree) {
  if (sim.config.verify) return { tree, results: [] };
  const passed = gatesPass(sim.repo.git, tree);
  truth[passed ? "passedTree" : "failedTree"] = tree;
  return { tree, results: [{ command: "npm test", passed, seconds: 1, output: "" }] };
}

const stopFor = ({ results }) => (results.every(({ passed }) => passed) ? undefined : GATES_FAIL);

/** The Action leaves the proof out when working it out throws. */
function prove(sim, truth, edits) {
  if (careless(sim)) return sim.saw("a missing proof");
  truth.proved = edits;
  const weakened = deletesTest(edits) ? [{ path: TEST_FILE, what: "test deleted" }] : [];
  return { before: [], redGreen: "no test", tests: [], weakened };
}

function test(sim, truth) {
  const { git } = sim.repo;
  const { base, head } = truth.brief.commits;
  const tree = git.mergeTree(base, head);
  if (!tree) return { spend: [], stop: { cause: "gates", detail: "The change conflicts with its base." } };
  const gates = runGates(sim, truth, tree);
  sim.saw(stopFor(gates) ? "a retest that fails" : "a retest that passes");
  return { spend: [], gates, stop: stopFor(gates), proof: prove(sim, truth, changeOf(git, base, head)) };
}

/** The base with the head's edits, which win any conflict. */
const resolved = (git, base, head) =>
  git.writeTree(
    base,
    changeOf(git, base, head).map(({ path, after }) => ({ path, mode: "100644", sha: after })),
  );

function change(sim, truth) {
  const { git } = sim.repo;
  const {
    job,
    mergeBase,
    commits: { base, head },
  } = truth.brief;
  const start = mergeBase ? resolved(git, base, head) : git.commit(head).tree;
  const failing = sim.config.verify && !sim.random.chance(0.7) ? [] : failingFiles(git, start);
  const needsAgent = !mergeBase || !git.mergeTree(base, head) || (!sim.config.verify && failing.length > 0);
  const mended = withFiles(
    git,
    start,
    Object.fromEntries(failing.map((path) => [path, `Mended by ${job}\n`])),
  );
  const tree = needsAgent ? withFiles(git, mended, newWork(sim, mended, job, { bugs: 0.15 })) : start;

  const gates = runGates(sim, truth, tree);
  Object.assign(truth, { tree, finished: !stopFor(gates) });
  const edits = editsBetween(git, mergeBase ? base : head, tree);
  const altered = sim.fault("files that were not tested");
  return {
    files: Object.fromEntries(
      edits.map(({ path, after }) => [path, after ? git.blob(after).toString() : null]),
    ),
    gates,
    stop: stopFor(gates),
    proof: prove(sim, truth, editsBetween(git, mergeBase ? base : git.mergeBase(base, head), tree)),
    ...(!needsAgent && { spend: [], artifacts: [] }),
    tamper({ change: { files } }) {
      const written = files.find(({ sha }) => sha);
      if (altered && written) files.push({ ...written, path: "untested.txt" });
    },
  };
}

function review(sim, truth) {
  const { git } = sim.repo;
  const { commits, earlierReview, runGates: testsFirst } = truth.brief;
  const edits = (truth.change = changeOf(git, commits.base, commits.head));
  const changeId = createHash("sha1").update(JSON.stringify(edits)).digest("hex");
  const unchanged = (truth.carried = earlierReview?.changeId === changeId);
  // With no model call nothing is opened, so the Action lists every large file as unread.
  const unread = edits.filter((edit) => isLarge(edit) && (unchanged || sim.random.chance(0.6)));
  const fields = {
    review: { changeId, unchanged, hunks: [] },
    unread: unread.map(({ path }) => ({ path, why: "the change is too large" })),
    ...(testsFirst && {
      gates: runGates(sim, truth, git.commit(commits.head).tree),
      proof: prove(sim, truth, edits),
    }),
  };
  if (unchanged) {
    sim.saw("a review that is carried over");
    return { ...fields, artifacts: [], spend: [] };
  }
  if (unread.length > 0) sim.saw("an unread file");
  truth.readAll = unread.length === 0;
  return { ...fields, ...judge(sim, truth) };
}

function judge(sim, truth) {
  const { job, commits, context } = truth.brief;
  const kind = sim.random.weighted({ clean: 12, minor: 3, blocking: 1, understated: 1, none: 1, refused: 1 });
  sim.note(`  the review of ${commits.head.slice(0, 7)} is ${kind}`);
  if (kind === "none") return { artifacts: [], notes: "It looks fine." };
  if (kind === "refused") return { artifacts: [verdict("clean")], stop: { cause: "refusal", detail: "No." } };

  const asked = CRITERIA.filter((criterion) => context.some(({ text }) => text.includes(criterion)));
  const judged = careless(sim) ? asked.slice(0, sim.random.between(0, 1)) : asked;
  if (judged.length < asked.length) sim.saw("an unjudged criterion");
  Object.assign(truth, { verdict: kind === "understated" ? "blocking" : kind, judged, sure: !careless(sim) });
  const severity = { minor: "minor", blocking: "major" }[truth.verdict];
  const findings = severity ? [finding(severity, { summary: `Found by ${job}` })] : [];
  const criteria = judged.map((criterion) => ({ criterion, met: true, evidence: "It was tried." }));
  const fields = { criteria, confidence: truth.sure ? "high" : "low" };
  return { artifacts: [verdict(kind === "understated" ? "clean" : kind, findings, fields)] };
}
