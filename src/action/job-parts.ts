import type { Emit } from "../agent/events.ts";
import type { BaseWatch } from "../agent/informed-conversation.ts";
import type { Brief, Section } from "../core/brief.ts";
import type { GateResult } from "../core/gate-run.ts";
import type { JobResult } from "../core/result.ts";
import type { Gates } from "./gates/gates.ts";
import type { Project } from "./gates/project.ts";
import type { GitStore, Range } from "./git/git-store.ts";
import type { Source } from "./git/source.ts";
import type { Workspace } from "./workspace.ts";

/** A job whose commits have been fetched. */
export interface Job {
  brief: Brief;
  source: Source;
  store: GitStore;
  /** Where the head left the base. */
  mergeBase: string;
  signal: AbortSignal;
  emit: Emit;
}

/** Where a job's commands run. */
export interface Bench {
  project: Project;
  workspace: Workspace;
}

/** What the Action itself does in a job. */
export interface Work {
  /** Runs when every workflow has completed, or at once in a job that has no agent. */
  finish(): Promise<void>;
  /** Adds what there is to the result, however the job ended. */
  collect(result: JobResult): Promise<void>;
}

/** What the Action does around an agent. One kind changes the tree, and the other only reads it. */
export interface AgentWork extends Work {
  readonly gates: Gates;
  /** Present where the base's gates run while the agent works. */
  readonly baseWatch?: BaseWatch;
  /** What to tell the agent of the code as it stands, or nothing if there is no need to ask it. */
  prepare(): Promise<Section[] | undefined>;
  /** From the base to the tree as it stands. */
  range(): Promise<Range>;
  runGates(): Promise<GateResult[]>;
}
