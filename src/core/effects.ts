import type { Answer, CodingHandoff } from "./artifacts.ts";
import type { Brief } from "./brief.ts";
import type { Tested } from "./candidate.ts";
import type { Order } from "./commands.ts";
import type { MergeMethod } from "./config.ts";
import type { IssueOptions } from "./issue-options.ts";
import type { Notice, Plan } from "./item.ts";
import type { StatusLabel, WorkType } from "./labels.ts";
import type { Proof } from "./proof.ts";
import type { Review } from "./review.ts";
import type { PublishedCheck } from "./snapshot.ts";
import type { ChecklistView, StatusView } from "./status.ts";

export type CheckState =
  | { kind: "running" }
  | { kind: "verdict"; review: Review }
  /** Shows the verdict, but stays closed whatever that is. */
  | { kind: "withheld"; review: Review; notice: Notice }
  /** Passed with no review of this commit: overridden, or in a merge queue after one. */
  | { kind: "passed"; title: string; summary: string }
  | { kind: "none"; notice: Notice }
  /** No review has started. It gives way to any other check on the commit. */
  | { kind: "waiting"; notice: Notice };

export interface NewTask {
  id: string;
  title: string;
  body: string;
  acceptanceCriteria: string[];
  dependsOn: string[];
  options: IssueOptions;
}

/** Every write to the outside. Each can be tried twice with the effect of once. */
interface Payloads {
  dispatch: { brief: Brief; ref: string };
  "cancel-run": { runId: number };
  "rerun-failed": { runId: number; checkIds: number[] };
  deploy: { workflow: string; ref: string; since: number };

  push: {
    job: string;
    artifactId: number;
    branch: string;
    /** A new branch takes another name when this one is someone else's. */
    create: boolean;
    title: string;
    finished: boolean;
    type?: WorkType | undefined;
    /** The branch whose commit convention applies, if not the default one. */
    base?: string;
  };
  /** What a fork gets in place of a push. */
  suggest: { job: string; artifactId: number; pull: number; sha: string };
  "open-pull": {
    issue: number;
    branch: string;
    base: string;
    title: string;
    job: string;
    type?: WorkType | undefined;
    /** Absent for unfinished work, which is opened as a draft. */
    finished?:
      | {
          handoff: CodingHandoff | undefined;
          tested: Pick<Tested, "gates" | "leftToCi"> & { sha: string };
          proof?: Proof | undefined;
        }
      | undefined;
  };
  "update-branch": { pull: number; sha: string };
  merge: {
    pull: number;
    sha: string;
    method: MergeMethod;
    /** The base that it was judged for and, where that matters, the tip that it was tested with. */
    base: { ref: string; sha?: string | undefined };
    /** For WorkTrain's own pull request. */
    issue?: number | undefined;
  };
  enqueue: { pull: number; sha: string };
  /** `joining`: the request to join may not have taken effect yet. */
  dequeue: { pull: number; joining: boolean };
  revert: { issue: number; pull: number; base: string; sha: string; reason: string };
  "delete-branch": { branch: string; sha: string; base?: string };

  check: {
    sha: string;
    id: string;
    state: CheckState;
    checkId?: number | undefined;
    buttons?: boolean;
    url?: string | undefined;
  };
  /** `inline` names the findings that get a comment of their own. */
  review: { pull: number; review: Review; inline: string[] };
  "resolve-threads": { pull: number; findings: string[] };
  "request-review": { pull: number; login: string };

  "file-tasks": { parent: number; version: number; tasks: NewTask[] };
  "start-tasks": { numbers: number[]; labels: string[] };
  "close-issue": { number: number };
  "reopen-issue": { number: number };
  labels: { number: number; add: string[]; remove: string[] };
  "status-label": { number: number; label: StatusLabel | undefined };
  status: { number: number; view: StatusView };
  checklist: { pull: number; view: ChecklistView };
  plan: { number: number; plan: Plan };
  answer: { number: number; id: string; sha: string; answer: Pick<Answer, "answer" | "references"> };
  comment: { number: number; id: string; body: string };
  react: { comment: NonNullable<Order["comment"]>; content: "eyes" | "confused" | "-1" };

  /** For an adapter at the edge, such as Slack. The core makes none and reads none. */
  outside: { adapter: string; payload: unknown };
}

interface Outcomes {
  dispatch: { id: number; url: string };
  deploy: { id: number; url: string };
  "rerun-failed": { checkIds: number[] };
  push: { moved: false; branch: string; sha: string } | { moved: true };
  "open-pull": { number: number };
  revert: { number: number };
  enqueue: { uuid: string | undefined };
  check: { checkId: number | undefined; ended?: (PublishedCheck & { sha: string }) | undefined };
  status: { commentId: number };
  checklist: { commentId: number };
  "status-label": { label: StatusLabel | undefined };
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
  doneAt?: number | undefined;
  error?: string | undefined;
  outcome?: Outcome | undefined;
}

const BACKOFF_SECONDS = [5, 30, 120, 300, 600];

/** How long to wait after this many failures in a row, or nothing when it is time to give up. */
export function backoffMs(failures: number): number | undefined {
  const seconds = BACKOFF_SECONDS[failures - 1];
  return seconds === undefined ? undefined : seconds * 1000;
}
