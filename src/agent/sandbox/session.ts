import {
  startCommand,
  type OnOutput,
  type ProcessOptions,
  type RunningCommand,
} from "../../system/process.ts";
import type { Place } from "./shell.ts";

/**
 * What a session is for. Set-up alone has an open network. `read` and `inspect` cannot write to the tree, and
 * `inspect` runs beside another session of the same checkout.
 */
export type Purpose = "set-up" | "write" | "read" | "inspect";

export interface SessionPlan {
  place: Place;
  purpose: Purpose;
  env: Record<string, string>;
  /** Files that this session may read, besides what the policy allows. */
  readable: string[];
}

/** Processes that share one view of the machine, and end together. */
export interface Session {
  start(command: string, onOutput: OnOutput): RunningCommand;
  /** Why it must be replaced before the next command, if it must. */
  problem(): string | undefined;
  close(): Promise<void>;
}

/** What differs between Linux, macOS and no sandbox at all. */
export interface Platform {
  isolatesCheckouts: boolean;
  open(plan: SessionPlan): Promise<Session>;
  close(): Promise<void>;
}

/** A session whose commands are this process's children. One that leaves its process group is not ended. */
export class ChildSession implements Session {
  private readonly commands: RunningCommand[] = [];

  constructor(private readonly options: ProcessOptions) {}

  start(command: string, onOutput: OnOutput): RunningCommand {
    const running = startCommand(command, this.options, onOutput);
    this.commands.push(running);
    return running;
  }

  problem(): undefined {
    return undefined;
  }

  async close(): Promise<void> {
    for (const command of this.commands) command.kill();
    await Promise.all(this.commands.map(({ ended }) => ended));
  }
}
