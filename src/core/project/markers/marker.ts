import type { Folder } from "../folder.ts";

export interface Step {
  /** A check is a gate that runs no test: a build, a linter, a formatter. */
  role: "setup" | "check" | "test";
  command: string;
  /**
   * Whether a failure on the base stops the work. It is so for the commands that repositories already rely on.
   * Any other is a guess, and must not stop a repository that worked without it.
   */
  binding?: boolean;
}

/** How one toolchain shows itself in a folder's files. */
export interface Marker {
  /** The files that it may read, or that make a sub-folder worth a look. */
  files: RegExp;
  /** Empty if the folder is not one of its projects. */
  steps: (folder: Folder) => Step[];
  /** Whether a project's commands already cover the projects below it. By default they do. */
  covers?: (project: Folder) => boolean;
}

type Command = string | false | undefined;

const stepsOf =
  (role: Step["role"]) =>
  (...commands: Command[]): Step[] =>
    commands.flatMap((command) => (command ? [{ role, command }] : []));

export const setup = stepsOf("setup");
export const check = stepsOf("check");
export const test = stepsOf("test");

export function binding(steps: Step[], when = true): Step[] {
  return steps.map((step) => ({ ...step, binding: when }));
}
