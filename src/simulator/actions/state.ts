import type { User } from "../state.ts";

export type Conclusion = "success" | "failure" | "cancelled" | "skipped" | "startup_failure";

export interface Run {
  id: number;
  attempt: number;
  /** The workflow file's path and text, as they were when the run was made. */
  path: string;
  source: string;
  name: string;
  title: string;
  event: string;
  /** The event as a workflow sees it. */
  payload: object;
  inputs: Record<string, string>;
  actor: User;
  branch: string;
  sha: string;
  status: "queued" | "in_progress" | "completed";
  conclusion: Conclusion | null;
  artifacts: Artifact[];
  log: string[];
  cancel: AbortController;
  createdAt: string;
  updatedAt: string;
}

export interface Artifact {
  id: number;
  name: string;
  zip: Buffer;
  expired: boolean;
  createdAt: string;
}
