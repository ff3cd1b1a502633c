import type { Permission } from "./candidate.ts";
import type { Check } from "./ci.ts";
import type { Order } from "./commands.ts";
import type { Config, MergeMethod } from "./config.ts";
import type { EffectState } from "./effects.ts";
import type { Parsed } from "./errors.ts";
import type { GraphNode } from "./graph.ts";
import type { GraphTask, Item, Job, Lesson, Task } from "./item.ts";
import type { Opened } from "./result-archive.ts";
import type { JobResult } from "./result.ts";

/** Everything that a decision may look at. */
export interface Snapshot {
  now: number;
  /** The App's own login. */
  bot: string;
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
  updatedAt: number;
  /** False only where GitHub says that there are none. */
  mayHaveBlockers: boolean;
  mayHaveTasks: boolean;
}

export interface Facts {
  settings: Parsed<Settings>;
  labels: AppliedLabel[];
  authorTrusted: boolean;
  /** `strangerEditedAt`: when someone without write access last changed the title or the body. */
  task: Task & { strangerEditedAt?: number | undefined };
  /** Oldest first, whether or not they have been handled. */
  orders: Order[];
  lessons: (Lesson & { id: string })[];
  /** The subjects of recent commits on the base, newest first. */
  subjects: string[];
  /** Whether the repository's own CI is green on the base that the next job starts from. */
  baseCi: { passed: boolean };

  /** WorkTrain's status comment: when it was last edited, the newest job that it lists, and its item's `forgottenAt`. */
  posted: {
    status: { at: number; lastJob: string | undefined; forgottenAt?: number | undefined } | undefined;
  };
  /** An open pull request that WorkTrain made for this issue, whether or not the store knows of it. */
  openPull: { found: { number: number; draft: boolean; branch: { name: string; head: string } } | undefined };

  queue: QueueFacts;
  family: Family;
  blockers: Blocker[];
  /** Items under way that expect to touch the same files. */
  overlapping: number[];
  tasks: TaskFacts[];

  /** The tip of WorkTrain's own branch. */
  branch: { sha: string | undefined };
  run: RunFacts;
  result: Opened<{ result: JobResult; artifactId: number }>;

  pull: PullFacts;
  /** The tip of the pull request's base. */
  base: { sha: string | undefined };
  /** What maintainers answered under WorkTrain's findings. */
  replies: { finding: string; author: string; body: string }[];
  /** The newest `WorkTrain review` check on the head. */
  check: { newest: PublishedCheck | undefined };
  twins: Twin[];
  /** The times that the pull request was closed, given another base or taken out of draft, oldest first. */
  interruptions: { cause: "closed" | "retargeted" | "made ready"; at: number }[];
  /** The last word of each person with write access. */
  reviews: PersonsReview[];
  ci: PullCi;
  rules: BranchRules;
  comparison: Comparison;
  /** The review threads that are not resolved. One of WorkTrain's own that nobody has answered names its finding. */
  threads: { unansweredFinding: string | undefined }[];
  /** `inherited`: the same checks failed on the commit that the branch started from. */
  ciFailure: { failingOnBase: string[]; inherited: boolean; log: string };
  lane: Lane;
  /** `absent`: still open, and neither in the queue nor on its way there. */
  enqueued: { failure: string | undefined; absent: boolean };

  /** `usual`: the checks that the commit before the merge had. */
  afterMerge: { checks: Check[]; usual: string[] };
  deployRun: RunFacts;
  revert: PullFacts;
}

export type FactName = keyof Facts;

export interface Settings {
  config: Config;
  defaultBranch: { name: string; sha: string };
  baseBranch: { name: string; sha: string };
  /** Those that the repository's own settings allow. */
  mergeMethods: MergeMethod[];
}

export interface AppliedLabel {
  name: string;
  by: string;
  at: number;
  eventId: number;
  authorised: boolean;
}

export interface QueueFacts {
  paused: boolean;
  running: number;
  /** Queued items that go before this one. */
  ahead: number;
  /** Spent in the last 24 hours. */
  spentUsd: number;
  /** Set aside for jobs that are running. */
  reservedUsd: number;
}

/** An issue and all the tasks under it share one budget. An item with no parent is its own root. */
export interface Family {
  root: number;
  /** 1 for the root. */
  level: number;
  budgetUsd: number | undefined;
  spentUsd: number;
  reservedUsd: number;
}

export type Resolution = "open" | "completed" | "dropped";

/** This item's blockers, and theirs in turn. `id` is `#12`, or `owner/name#12` in another repository. */
export interface Blocker extends GraphNode<string> {
  /** It has just merged, and the base branch as it was read lacks that merge. */
  notOnBase?: boolean;
  direct: boolean;
  resolution: Resolution;
}

export interface TaskFacts extends GraphTask, Pick<Blocker, "notOnBase"> {
  resolution: Resolution;
  /** One in another repository must be finished too, but cannot be started from here. */
  elsewhere: boolean;
  labels: string[];
  /** WorkTrain filed it, for this issue's plan. */
  planned: boolean;
  createdAt: number;
}

export type RunFacts =
  | { status: "missing" }
  | { status: "queued" | "running"; id: number }
  | { status: "completed"; id: number; conclusion: string };

export interface PullFacts {
  number: number;
  state: "open" | "closed" | "merged";
  draft: boolean;
  fork: boolean;
  title: string;
  head: { sha: string; ref: string };
  base: { ref: string };
  mergeState: "clean" | "conflict" | "behind" | "blocked" | "unknown";
  mergeSha: string | undefined;
  mergedAt: number | undefined;
  /** Of any change: a push, but also a comment or a label. */
  updatedAt: number;
  comments: number;
  reviewComments: number;
}

export interface PullCi {
  /** Everything but WorkTrain's own check. */
  checks: Check[];
  /** The names that pull requests here usually get. */
  usual: string[];
  /** When a workflow last started, or started again. */
  newestRunAt?: number | undefined;
  /** When the oldest `pull_request` run that counts was made. It tested a merge with the base of that time. */
  oldestPullRunAt?: number | undefined;
}

export interface PublishedCheck {
  checkId: number;
  passes: boolean;
}

/** Another open pull request with the same head. */
export interface Twin {
  number: number;
  passes: boolean;
  /** WorkTrain is at work on it, so no person is needed yet. */
  busy: boolean;
}

export interface PersonsReview extends Permission {
  state: "approved" | "changes requested";
  sha: string;
}

/** What rulesets, classic branch protection and the repository's settings ask of a merge into the base. */
export interface BranchRules {
  mergeQueue: boolean;
  requiredChecks: string[];
  requiredApprovals: number;
  resolvedThreads: boolean;
  /** The allowed ones, in WorkTrain's order of preference. */
  methods: MergeMethod[];
}

/** The head beside the tip of its base. */
export interface Comparison {
  baseSha: string;
  /** The base has commits that the head lacks. */
  behind: boolean;
  /** `baseSha` lacks a merge that WorkTrain has just seen, so it is not the real tip. */
  lagging: boolean;
  /** The head holds commits that the base had when the change was judged, and has lost since. */
  rewritten: boolean;
  /** Every path that the change touches, with the old names of renamed files. Absent if GitHub does not list them all. */
  paths: string[] | undefined;
}

/** What other items, or the operator, have to do with this one's merge. */
export interface Lane {
  paused: boolean;
  /** An item whose merge broke something. */
  heldBy: number | undefined;
  /** An item whose turn it is on the same base branch. */
  turnOf: number | undefined;
}
