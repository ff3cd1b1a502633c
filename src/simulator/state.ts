import type { Run } from "./actions/state.ts";
import type { BareRepository } from "./bare-repository.ts";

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
    };

export interface Repository {
  id: number;
  owner: User;
  name: string;
  defaultBranch: string;
  createdAt: string;
  git: BareRepository;
  /** The branches as they were when events were last sent. */
  announced: Map<string, string>;
  roles: Map<string, Role>;
  labels: Label[];
  issues: Issue[];
  checks: CheckRun[];
  statuses: CommitStatus[];
  runs: Run[];
  secrets: Record<string, string>;
  variables: Record<string, string>;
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
  stateReason: "completed" | "not_planned" | "reopened" | null;
  labels: Label[];
  comments: Comment[];
  events: LabelEvent[];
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
  createdAt: string;
  updatedAt: string;
}

export interface LabelEvent {
  id: number;
  event: "labeled" | "unlabeled";
  actor: User;
  label: Label;
  createdAt: string;
}

export interface Pull {
  id: number;
  head: { ref: string; sha: string };
  base: { ref: string; sha: string };
  draft: boolean;
  reviews: Review[];
  merge?: { sha: string; by: User; at: string };
  /** The pair of commits whose mergeability GitHub has worked out. */
  judged?: string;
}

export interface Review {
  id: number;
  user: User;
  body: string;
  state: "APPROVED" | "CHANGES_REQUESTED" | "COMMENTED" | "PENDING";
  sha: string;
  submittedAt: string;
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
