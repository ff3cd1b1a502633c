import type { Run } from "./actions/state.ts";
import type { Side } from "./diff.ts";
import type { GitStore } from "./git-store.ts";
import type { MergeSettings } from "./merge-settings.ts";
import type { Ruleset } from "./rulesets.ts";

export interface User {
  id: number;
  login: string;
  type: "User" | "Bot" | "Organization";
}

export const ROLES = ["read", "triage", "write", "maintain", "admin"] as const;
export type Role = (typeof ROLES)[number];

export type Permissions = Partial<Record<string, "read" | "write">>;

export interface App {
  id: number;
  slug: string;
  user: User;
  permissions: Permissions;
  events: string[];
}

export interface Installation {
  id: number;
  account: User;
  suspension?: { at: string; by: User } | undefined;
}

/** Whoever a token speaks for. A person has a role; an App or a workflow has permissions. */
export type Actor =
  | { kind: "person"; user: User }
  | { kind: "app"; user: User }
  | {
      kind: "installation" | "workflow";
      user: User;
      app: App;
      permissions: Permissions;
      repositories: number[];
      installation?: Installation;
    };

export interface Repository {
  id: number;
  owner: User;
  name: string;
  /** The full names that redirect here. */
  formerNames: string[];
  private: boolean;
  /** The id of the repository that this is a fork of. */
  forkOf?: number;
  installation: Installation | undefined;
  defaultBranch: string;
  createdAt: string;
  git: GitStore;
  /** The branches as they were when events were last sent. */
  announced: Map<string, string>;
  roles: Map<string, Role>;
  mergeSettings: MergeSettings;
  rulesets: Ruleset[];
  mergeQueue: QueueEntry[];
  labels: Label[];
  issues: Issue[];
  checks: CheckRun[];
  statuses: CommitStatus[];
  runs: Run[];
  secrets: Record<string, string>;
  variables: Record<string, string>;
}

export interface QueueEntry {
  number: number;
  base: string;
  /** The head that was queued. */
  sha: string;
  group?: MergeGroup | undefined;
}

export interface MergeGroup {
  branch: string;
  sha: string;
  baseSha: string;
}

export interface Label {
  id: number;
  name: string;
  color: string;
  description: string | null;
}

export interface Issue {
  id: number;
  number: number;
  user: User;
  title: string;
  body: string | null;
  state: "open" | "closed";
  stateReason: "completed" | "not_planned" | "duplicate" | "reopened" | null;
  labels: Label[];
  comments: Comment[];
  assignees: User[];
  /** Links are ids, as they may lead to another repository. */
  parent?: number | undefined;
  subIssues: number[];
  blockedBy: number[];
  blocking: number[];
  events: IssueEvent[];
  /** Each later version of the body, oldest first. */
  edits: { editor: User; from: string | null; to: string | null; at: string }[];
  createdAt: string;
  updatedAt: string;
  closedAt: string | null;
  pull?: Pull;
}

export type PullIssue = Issue & { pull: Pull };

export interface Comment {
  id: number;
  user: User;
  body: string;
  reactions: Reaction[];
  createdAt: string;
  updatedAt: string;
}

export const REACTIONS = ["+1", "-1", "laugh", "confused", "heart", "hooray", "eyes", "rocket"] as const;

export interface Reaction {
  id: number;
  user: User;
  content: (typeof REACTIONS)[number];
  createdAt: string;
}

export type Happening =
  | { event: "labeled" | "unlabeled"; label: Label }
  | { event: "assigned" | "unassigned"; assignee: User }
  | { event: "renamed"; rename: { from: string; to: string } }
  | { event: "closed" | "reopened" | "merged" | "convert_to_draft" | "ready_for_review" }
  | { event: "base_ref_changed" | "automatic_base_change_succeeded" };

export type IssueEvent = Happening & { id: number; actor: User; createdAt: string };

export interface Pull {
  id: number;
  head: { ref: string; sha: string };
  base: { ref: string; sha: string };
  /** The id of the fork that holds the head branch. */
  fork?: number | undefined;
  draft: boolean;
  reviews: Review[];
  reviewComments: ReviewComment[];
  requestedReviewers: User[];
  asyncMerges: Record<string, AsyncMerge>;
  merge?: { sha: string; by: User; at: string };
  /** The pair of commits whose mergeability GitHub has worked out. */
  judged?: string;
}

export interface AsyncMerge {
  status: "pending" | "merged" | "enqueued" | "failed";
  details: { message: string; sha?: string };
}

export interface Review {
  id: number;
  user: User;
  body: string;
  state: "APPROVED" | "CHANGES_REQUESTED" | "COMMENTED" | "PENDING" | "DISMISSED";
  sha: string;
  submittedAt: string;
}

/** Where in a commit's diff a review comment is. A comment on a whole file has no range. */
export interface Anchor {
  sha: string;
  path: string;
  hunk: string;
  position: number;
  range?: { line: number; side: Side; startLine: number | undefined; startSide: Side | undefined };
}

/** A thread is a comment with the replies to it. */
export interface ReviewComment extends Comment, Anchor {
  reviewId: number;
  replyTo?: number | undefined;
  resolvedBy?: User | undefined;
}

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  start_column: number | null;
  end_column: number | null;
  annotation_level: "notice" | "warning" | "failure";
  title: string | null;
  message: string;
  raw_details: string | null;
}

export interface CheckRun {
  id: number;
  app: App;
  sha: string;
  name: string;
  externalId: string;
  detailsUrl: string | undefined;
  status: "queued" | "in_progress" | "completed";
  conclusion: string | null;
  output: { title: string | null; summary: string | null; text: string | null };
  suiteId: number;
  annotations: Annotation[];
  /** The buttons on its page. */
  actions: { label: string; description: string; identifier: string }[];
  startedAt: string;
  completedAt: string | null;
}

export interface CommitStatus {
  id: number;
  sha: string;
  context: string;
  state: "pending" | "success" | "failure" | "error";
  description: string | null;
  creator: User;
  createdAt: string;
}
