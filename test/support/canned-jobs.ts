// Stands in for the Action where a test is about the App: it answers a brief with a result, in milliseconds.
import { strToU8, zipSync } from "fflate";
import { unpackBrief } from "../../src/core/brief.ts";
import { artifactName } from "../../src/core/result.ts";
import { handoff, plan, verdict } from "./artifacts.ts";

/** What each role answers unless a test says otherwise. */
const DEFAULTS = {
  code: ({ brief }) => ({ files: { [`change-${brief.job.split("-")[0]}.txt`]: `${brief.job}\n` } }),
  fix: ({ brief }) => ({ files: { "fix.txt": `${brief.job}\n` } }),
  review: () => ({ artifacts: [verdict("clean")] }),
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

/**
 * `jobs` maps a role to an answer, a function that gives one, or a list of those (the last repeats).
 * An answer has `files` to change, `usd`, any fields of a result, `tamper(result, entries)`, or `vanish: true`.
 */
export function cannedJobs(jobs) {
  const counts = new Map();
  return async ({ world, repo }, run) => {
    const brief = briefOf(run, repo);
    const count = counts.get(brief.role) ?? 0;
    counts.set(brief.role, count + 1);
    const choices = [jobs[brief.role] ?? DEFAULTS[brief.role]].flat();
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

function resultEntries(git, brief, { files, usd = 0.1, tamper, ...fields }) {
  const entries = {};
  const usage = { input: 1000, output: 100, cacheRead: 0, cacheWrite: 0 };
  const result = {
    version: 1,
    job: brief.job,
    notes: "",
    artifacts: [],
    spend: [{ model: brief.models.code, calls: 1, usage, usd }],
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
    });
  }
  if (brief.runGates) {
    result.gates = {
      tree: git.commit(brief.commits.head).tree,
      results: [{ command: "npm test", passed: true, seconds: 1, output: "" }],
    };
  }
  Object.assign(result, fields);
  tamper?.(result, entries);
  return { "result.json": strToU8(JSON.stringify(result)), ...entries };
}
