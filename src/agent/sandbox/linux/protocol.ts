// What the job and the supervisor inside a sandbox say to each other, as one line of JSON each.

/** A port inside the sandbox whose connections go to a Unix socket of the job's. */
export interface Forward {
  port: number;
  socket: string;
}

export type Request =
  | { type: "prepare"; cwd: string; env: Record<string, string>; forwards: Forward[] }
  | { type: "start"; id: number; command: string }
  | { type: "kill"; id: number }
  | { type: "finish" };

/** `done` answers `prepare` and `finish`. */
export type Reply =
  | { type: "done" }
  | { type: "output"; id: number; text: string }
  | { type: "ended"; id: number; exitCode: number | null };
