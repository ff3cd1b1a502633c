import type { CodingHandoff } from "./artifacts.ts";
import type { Brief } from "./brief.ts";
import type { Config } from "./config.ts";
import type { Notice, Review, Tested } from "./item.ts";
import type { StatusView } from "./status.ts";

export type CheckState =
  { kind: "running" } | { kind: "verdict"; review: Review } | { kind: "none"; notice: Notice };

/** Every write to the outside. Each can be tried twice with the effect of once. */
interface Payloads {
  dispatch: { brief: Brief; ref: string };
  "cancel-run": { runId: number };
  push: {
    job: string;
    artifactId: number;
    branch: string;
    /** A new branch takes another name when this one is someone else's. */
    create: boolean;
    title: string;
    finished: boolean;
  };
  "open-pull": {
    issue: number;
    branch: string;
    base: string;
    title: string;
    job: string;
    /** Absent for unfinished work, which is opened as a draft. */
    finished?: { handoff: CodingHandoff | undefined; tested: Tested } | undefined;
  };
  check: { sha: string; id: string; state: CheckState; url?: string | undefined };
  review: { pull: number; review: Review };
  merge: { pull: number; sha: string; method: Config["merge"]["method"]; title: string; message: string };
  "close-issue": { number: number };
  "delete-branch": { branch: string; sha: string };
  labels: { number: number; add: string[]; remove: string[] };
  status: { number: number; view: StatusView };
  /** For an adapter at the edge, such as Slack. The core makes none and reads none. */
  outside: { adapter: string; payload: unknown };
  comment: { number: number; id: string; body: string };
}

interface Outcomes {
  dispatch: { id: number; url: string };
  push: { moved: false; branch: string; sha: string } | { moved: true };
  "open-pull": { number: number };
  status: { commentId: number };
}

export type EffectKind = keyof Payloads;

/** A later effect with the same key takes the place of an earlier one. */
export type Effect<K extends EffectKind = EffectKind> = {
  [P in K]: { kind: P; key: string } & Payloads[P];
}[K];

export type Outcome<K extends EffectKind = EffectKind> = K extends keyof Outcomes ? Outcomes[K] : null;

export interface EffectState {
  key: string;
  /** `withdrawn`: the item stopped waiting for it before it was done. `dead`: refused, or out of tries. */
  status: "pending" | "done" | "dead" | "withdrawn";
  tries: number;
  error?: string | undefined;
  outcome?: Outcome | undefined;
}

const BACKOFF_SECONDS = [5, 30, 120, 300, 600];

/** How long to wait after this many failures in a row, or nothing when it is time to give up. */
export function backoffMs(failures: number): number | undefined {
  const seconds = BACKOFF_SECONDS[failures - 1];
  return seconds === undefined ? undefined : seconds * 1000;
}
