import type { Config } from "./config.ts";
import type { EffectState } from "./effects.ts";
import type { Parsed } from "./errors.ts";
import type { Item, Job, Task } from "./item.ts";
import type { JobResult } from "./result.ts";

/** Everything that a decision may look at. */
export interface Snapshot {
  now: number;
  item: Item;
  /** Oldest first. */
  jobs: readonly Job[];
  effects: readonly EffectState[];
  issue: IssueFacts;
  /** Calls to GitHub are scarce, so these are read only when a decision asks for them. */
  facts: Partial<Facts>;
}

export interface IssueFacts {
  open: boolean;
  isPull: boolean;
  title: string;
  body: string;
  author: string;
  labels: string[];
  comments: number;
}

export interface Facts {
  settings: Parsed<Settings>;
  labels: AppliedLabel[];
  task: Task;
  queue: QueueFacts;
  /** The tip of WorkTrain's own branch. */
  branch: { sha: string | undefined };
  run: RunFacts;
  result: Parsed<{ result: JobResult; artifactId: number }>;
  pull: PullFacts;
  readiness: Readiness;
}

export type FactName = keyof Facts;

export interface Settings {
  config: Config;
  defaultBranch: { name: string; sha: string };
  baseBranch: { name: string; sha: string };
}

export interface AppliedLabel {
  name: string;
  by: string;
  eventId: number;
  authorised: boolean;
}

export interface QueueFacts {
  running: number;
  /** Queued items that go before this one. */
  ahead: number;
  /** Spent in the last 24 hours. */
  spentUsd: number;
  /** Set aside for jobs that are running. */
  reservedUsd: number;
}

export type RunFacts =
  | { status: "missing" }
  | { status: "queued" | "running"; id: number }
  | { status: "completed"; id: number; conclusion: string };

export interface PullFacts {
  number: number;
  state: "open" | "closed" | "merged";
  draft: boolean;
  title: string;
  head: { sha: string; ref: string };
  base: { ref: string };
  mergeState: "clean" | "conflict" | "behind" | "blocked" | "unknown";
}

export interface CheckFacts {
  name: string;
  state: "passed" | "pending" | "failed";
}

/** What stands between the pull request's head and a merge. */
export interface Readiness {
  /** Everything but WorkTrain's own check. A required check that has not reported is pending. */
  checks: CheckFacts[];
  /** Whether this repository's commits usually get checks. */
  checksUsual: boolean;
  /** People with write access who approved this very commit. */
  approvedBy: string[];
  changesRequestedBy: string[];
}
