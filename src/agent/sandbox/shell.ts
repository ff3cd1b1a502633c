import type { WorkspaceSettings } from "../../core/workspace-settings.ts";
import type { Limits, ProcessResult } from "../../system/process.ts";

/** A checkout with a home and a temporary folder of its own. */
export interface Place {
  tree: string;
  home: string;
  tmp: string;
}

/** Where commands see every checkout on Linux. Virtualenvs and build caches hold these paths, and so survive a copy. */
export const INSIDE: Place = { tree: "/worktrain/repo", home: "/worktrain/home", tmp: "/tmp" };

export interface SandboxPolicy {
  allowedDomains: string[];
  /** Hidden from every command, as the user's home is. */
  hidden: string[];
  /** Readable even inside what is hidden. */
  readable: string[];
  settings: WorkspaceSettings;
  /** The job's own credentials, which `pass_env` must not hand on under another name. */
  secrets?: readonly string[] | undefined;
}

/** Where a job's commands run. Any number of checkouts may use it at once. */
export interface Sandbox {
  /** Whether each checkout has its own ports and /tmp, and is seen at `INSIDE`. So it is in the sandbox on Linux. */
  readonly isolatesCheckouts: boolean;
  /** The same shell for the same tree. Nothing starts until it is used. */
  shell(place: Place): Shell;
  /** Stops every shell. */
  close(): Promise<void>;
}

export type RunCommand = (command: string, limits: Limits) => Promise<ProcessResult>;

export interface RunOptions extends Limits {
  /** Whether the tree may be written. A change of this ends all that is running, and starts the services again. */
  writable: boolean;
}

export interface FailedService {
  command: string;
  result: ProcessResult;
}

/** Runs the repository's and the agent's commands in one checkout. */
export interface Shell {
  /** The place as commands see it. */
  readonly inside: Place;
  /**
   * Ends all that is running, and then runs commands with an open network. Only a `trusted` tree gets the secrets
   * of `setup_env`. When this returns, set-up's processes have ended, and the secrets are gone from its files.
   */
  setUp<T>(options: { trusted: boolean }, use: (run: RunCommand) => Promise<T>): Promise<T>;
  /** Returns when they are ready, or one has failed. From then on they are there for every command. */
  startServices(options: Omit<RunOptions, "timeoutMs">): Promise<FailedService | undefined>;
  /** What the command leaves in the background goes on. A service that has died is reported after its output. */
  run(command: string, options: RunOptions): Promise<ProcessResult>;
  /** Runs a command that only reads the tree, beside whatever else is running. */
  inspect: RunCommand;
  /** Ends every process, so that the files stand still. The shell can be used again. */
  stop(): Promise<void>;
}
