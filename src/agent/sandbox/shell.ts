import { runShell, type ProcessResult } from "../../system/process.ts";
import { commandEnvironment } from "./environment.ts";

/** A checkout with a home and a temporary folder of its own. */
export interface Place {
  tree: string;
  home: string;
  tmp: string;
}

export interface RunOptions {
  place: Place;
  writable: boolean;
  network: "open" | "allowed domains";
  timeoutMs: number;
  signal: AbortSignal;
}

/** Runs the repository's and the agent's commands. */
export interface Shell {
  run(command: string, options: RunOptions): Promise<ProcessResult>;
  close(): Promise<void>;
}

/** For `unsafe-no-sandbox`: a clean environment, and no other protection. */
export function unconfinedShell(): Shell {
  return {
    run: (command, { place, timeoutMs, signal }) =>
      runShell(command, { cwd: place.tree, env: commandEnvironment(place), timeoutMs, signal }),
    close: () => Promise.resolve(),
  };
}
