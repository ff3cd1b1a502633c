import type { EffectState } from "../core/effects.ts";

// Times are milliseconds since 1970. Columns named `data` hold JSON.
export interface Tables {
  repositories: {
    id: number;
    installation_id: number;
    owner: string;
    name: string;
    active: number;
    /** The newest change that the sweep has seen, in GitHub's time. */
    swept_to: string | null;
    /** A time at which the App did not have it yet. Its first sweep starts there. */
    came_after: number | null;
    /** When WorkTrain's labels were created. */
    labelled_at: number | null;
  };
  /** When a sweep last listed an installation's repositories. Installation 0 stands for the list of them. */
  sweeps: { installation_id: number; at: number };
  items: {
    repo_id: number;
    number: number;
    version: number;
    phase: string;
    pull_number: number | null;
    head_sha: string | null;
    /** Since when the item has claimed its base branch's turn to merge. */
    turn_since: number | null;
    /** Orders the queue: priority, then age. */
    rank: number;
    data: string;
    /** Why the item is at rest. */
    rest: string | null;
    updated_at: number;
  };
  jobs: {
    repo_id: number;
    id: string;
    number: number;
    position: number;
    reserved_usd: number;
    cost_usd: number;
    ended_at: number | null;
    data: string;
  };
  effects: {
    repo_id: number;
    number: number;
    key: string;
    position: number;
    blocking: number;
    status: EffectState["status"];
    /** Counted before each try and never reset: above zero, the write may already have happened. */
    tries: number;
    failures: number;
    /** When it is next tried or, once it is done or dead, when it ended. */
    due_at: number;
    data: string;
    outcome: string | null;
    error: string | null;
  };
  wakes: { repo_id: number; number: number; due_at: number; count: number; failures: number };
  events: {
    repo_id: number;
    number: number;
    version: number;
    at: number;
    phase: string;
    reason: string;
    /** The person who caused it, if one did. */
    actor: string | null;
  };
  orders: { repo_id: number; number: number; id: string; at: number; data: string };
  grants: {
    repo_id: number;
    number: number;
    granted_by: string;
    at: number;
    parent: number | null;
    root: number | null;
    level: number;
  };
  /** Repository 0 stands for all of them. */
  pauses: { repo_id: number; paused_by: string; at: number };
  lessons: { repo_id: number; id: string; number: number; title: string; text: string; at: number };
  schedules: { repo_id: number; name: string; ran_at: number };
  /** What operators did through the API. With `events`, it makes the audit trail. */
  operations: {
    at: number;
    id: string;
    repo_id: number | null;
    number: number | null;
    actor: string;
    reason: string;
  };
  mirrors: {
    tracker: string;
    ticket: string;
    repo_id: number;
    /** Null until the issue is known to exist. */
    number: number | null;
    status: "creating" | "starting" | "active" | "stopping" | "moved back" | "ready to resume" | "finished";
    /** Whether the ticket has been under way since the work last began. */
    under_way: number;
    /** The operator's route, as JSON. */
    route: string;
    created_at: number;
    /** When the issue was last about to be created. */
    claimed_at: number;
  };
  deliveries: { id: string; event: string; repo_id: number; at: number };
}
