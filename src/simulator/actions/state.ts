import type { CheckRun, User } from "../state.ts";

export type Conclusion = "success" | "failure" | "cancelled" | "skipped" | "startup_failure";

/** What an event gives each run that it starts. */
export interface Cause {
  event: string;
  /** The event as a workflow sees it. */
  payload: object;
  actor: User;
  /** The branch and commit that the run's checks belong to. */
  branch: string;
  sha: string;
  /** What the workflow is read from and checks out. For a pull request, that is a trial merge. */
  checkout: { ref: string; sha: string };
  /** A run for a fork or for Dependabot: it gets no secrets, and a token that only reads. */
  restricted: boolean;
  /** No runner takes it: a test says how its jobs go. */
  playedByHand?: boolean;
}

export interface Run extends Cause {
  id: number;
  attempt: number;
  /** The workflow file's path and text, as they were when the run was made. */
  path: string;
  source: string;
  name: string;
  title: string;
  inputs: Record<string, string>;
  status: "queued" | "in_progress" | "completed";
  conclusion: Conclusion | null;
  /** The jobs of every attempt. */
  jobs: Job[];
  /** Jobs of earlier attempts that stand, unless a job that they need runs again. */
  kept: Job[];
  artifacts: Artifact[];
  /** What the steps of all jobs printed. */
  log: string[];
  cancel: AbortController;
  createdAt: string;
  updatedAt: string;
}

export interface Job {
  /** Its key in the workflow, after those of the jobs that called that workflow. */
  key: string;
  attempt: number;
  /** Holds the job's id, name and status. */
  check: CheckRun;
  result?: JobResult;
  steps: { name: string; conclusion: Conclusion }[];
  /** As GitHub serves it: with times, and the runner's own lines. */
  log: string[];
}

export interface JobResult {
  result: Exclude<Conclusion, "startup_failure">;
  outputs: Record<string, string>;
}

export interface Artifact {
  id: number;
  name: string;
  zip: Buffer;
  expired: boolean;
  createdAt: string;
}
