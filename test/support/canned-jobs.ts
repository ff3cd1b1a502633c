// Stands in for the Action where a test is about the App: it answers a brief with a result, in milliseconds.
import { strToU8, zipSync } from "fflate";
import { unpackBrief } from "../../src/core/brief.ts";
import { artifactName } from "../../src/core/result.ts";
import { handoff, plan, verdict } from "./artifacts.ts";

/** What a reviewer says who finds each of the task's acceptance criteria met. */
const criteriaMet = ({ context }) =>
  context
    .find(({ title }) => title === "Acceptance criteria")
    ?.text.split("\n")
    .map((line) => ({ criterion: line.slice(2), met: true, evidence: "It is so." }));

/** What each role answers unless a test says otherwise. */
const DEFAULTS = {
  code: ({ brief }) => ({ files: { [`change-${brief.job.split("-")[0]}.txt`]: `${brief.job}\n` } }),
  fix: ({ brief }) => ({ files: { "fix.txt": `${brief.job}\n` } }),
  test: {},
  review: ({ brief }) => ({ artifacts: [verdict("clean", [], { criteria: criteriaMet(brief) })] }),
  accept: () => ({ artifacts: [verdict("clean")] }),
  plan: () => ({ artifacts: [plan()] }),
  ask: () => ({
    artifacts: [
      { kind: "wr.answer", answer: "It is in the README.", references: [{ file: "README.md", line: 1 }] },
    ],
  }),
};

/** Ends when the run is cancelled, as a job that is still working would. */
export const untilCancelled = ({ run }) =>
  new Promise((resolve) => {
    const stop = () => resolve({ stop: { cause: "cancelled", detail: "Told to stop." } });
    if (run.cancel.signal.aborted) stop();
    run.cancel.signal.addEventListener("abort", stop);
  });

export const briefOf = (run, repo) =>
  unpackBrief(repo?.git.blob(run.inputs.brief.slice(0, 41))?.toString() ?? run.inputs.brief);

/** A job that only tests travels as a fix, so that older Actions can run it. */
export const roleOf = (brief) => (brief.testOnly ? "test" : brief.role);

/**
 * `jobs` maps a role to an answer, a function that gives one, or a list of those (the last repeats).
 * An answer has `files` to change, `usd`, any fields of a result, `tamper(result, entries)`, or `vanish: true`.
 * Where a job runs the gates without changing anything, `passes(tree)` says how they go.
 */
export function cannedJobs(jobs) {
  const counts = new Map();
  return async ({ world, repo }, run) => {
    const brief = briefOf(run, repo);
    const role = roleOf(brief);
    const count = counts.get(role) ?? 0;
    counts.set(role, count + 1);
    const choices = [jobs[role] ?? DEFAULTS[role]].flat();
    const choice = choices[Math.min(count, choices.length - 1)];
    const answer = typeof choice === "function" ? await choice({ brief, run, count }) : choice;
    if (answer.vanish) return "failure";

    const zip = Buffer.from(zipSync(resultEntries(repo.git, brief, answer)));
    run.artifacts.push({
      id: world.nextId(),
      name: artifactName(brief.job),
      zip,
      expired: false,
      createdAt: world.time(),
    });
    return answer.stop ? "failure" : "success";
  };
}

const PROOF = { before: [], redGreen: "no test", tests: [], weakened: [] };

/** The tree whose gates a job that changes nothing runs, if there is one. */
function treeToTest(git, { testOnly, runGates, commits: { base, head } }) {
  if (testOnly) return git.mergeTree(base, head);
  return runGates ? git.commit(head).tree : undefined;
}

function resultEntries(git, brief, { files, usd = 0.1, tamper, passes = () => true, ...fields }) {
  const entries = {};
  const usage = { input: 1000, output: 100, cacheRead: 0, cacheWrite: 0 };
  const result = {
    version: 1,
    job: brief.job,
    notes: "",
    artifacts: [],
    spend: brief.testOnly ? [] : [{ model: brief.models.code, calls: 1, usage, usd }],
  };
  if (files) {
    const parent = brief.commits.head;
    const changed = Object.entries(files).map(([path, text]) => {
      const sha = text === null ? null : git.writeBlob(text);
      if (sha) entries[`blobs/${sha}`] = strToU8(text);
      return { path, mode: "100644", sha };
    });
    const merged = brief.mergeBase ? brief.commits.base : undefined;
    const tree = git.writeTree(merged ?? parent, changed);
    const results = [{ command: "npm test", passed: fields.stop?.cause !== "gates", seconds: 1, output: "" }];
    Object.assign(result, {
      artifacts: [handoff()],
      change: { parent, merged, tree, files: changed },
      gates: { tree, results },
      proof: PROOF,
    });
  }
  const tree = treeToTest(git, brief);
  if (tree) {
    result.gates = { tree, results: [{ command: "npm test", passed: passes(tree), seconds: 1, output: "" }] };
    result.proof = PROOF;
  }
  Object.assign(result, fields);
  tamper?.(result, entries);
  return { "result.json": strToU8(JSON.stringify(result)), ...entries };
}
