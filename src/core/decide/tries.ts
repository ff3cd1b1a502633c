import { isFor, type Candidate } from "../candidate.ts";
import type { Config } from "../config.ts";
import type { Job, Work } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { candidateOf, jobsOf } from "./step.ts";

const MAX_CONFLICT_FIXES = 5;
const TRIES_PER_REQUEST = 2;
/** For one candidate. People can move a base faster than its gates run. */
export const MAX_TESTS = 5;

/** A test beside a base that fails by itself is not one of those, or the mended base might never get one. */
const MAX_TESTS_OF_BROKEN_BASE = 20;

export function testsOf(s: Snapshot, candidate: Candidate): Job[] {
  return jobsOf(s, "test").filter((job) => isFor(candidate, job));
}

/** How many jobs of this kind have run, and whether another may start without a person. */
export function tries(s: Snapshot, { limits }: Config, work: Work): { used: number; more: boolean } {
  const { counter, limit } = limitOn(work, limits);
  const jobs = work.role === "test" ? countedTests(s) : jobsOf(s, work.role);
  const used = jobs.filter((job) => limitOn(job.work, limits).counter === counter).length;
  return { used, more: used < limit };
}

function countedTests(s: Snapshot): Job[] {
  const tests = testsOf(s, candidateOf(s));
  const excused = tests.filter(({ end }) => end?.baseFailed).slice(0, MAX_TESTS_OF_BROKEN_BASE);
  return tests.filter((test) => !excused.includes(test));
}

function limitOn(work: Work, limits: Config["limits"]): { counter: string; limit: number } {
  if (work.role === "test") return { counter: "tests", limit: MAX_TESTS };
  if (work.role !== "fix") return { counter: "attempts", limit: limits.attempts };
  switch (work.cause) {
    case "findings":
    case "ci":
      return { counter: "passes", limit: limits.fix_passes };
    case "conflict":
      return { counter: "conflicts", limit: MAX_CONFLICT_FIXES };
    case "person":
      return { counter: `request ${work.text}`, limit: TRIES_PER_REQUEST };
  }
}
