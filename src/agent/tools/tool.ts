import { z } from "zod";
import type { Uncommittable } from "../../core/checkout/uncommittable.ts";
import type { Permission } from "../../core/workflow.ts";
import type { ProcessResult } from "../../system/process.ts";
import type { ToolSpec } from "../provider.ts";

/** The checkout that an agent works in. */
export interface Workbench {
  /** Its real path, with no symbolic link in it. */
  root: string;
  /** The path at which commands see it, if that is another. */
  rootInSandbox?: string;
  /** Runs a command in the sandbox. `bare` skips the project's set-up where that has not run yet. */
  run(
    command: string,
    options: { writable: boolean; timeoutMs: number; bare?: boolean },
  ): Promise<ProcessResult>;
  /** Runs set-up again after a manifest has changed, and says what failed, if anything. */
  setUpAgain(): Promise<string | undefined>;
  isProtected(path: string): boolean;
  /** Called for what the model is really sent. */
  onRead(read: LinesRead): void;
  /** Called when a file tool has written. Says if that cannot be committed. */
  onWrite(path: string, isNew: boolean): Promise<Uncommittable | undefined>;
}

/** The lines of a file that one call of `read_file` showed in full, by number. */
export interface LinesRead {
  path: string;
  lines: number[];
}

export interface ToolContext {
  workbench: Workbench;
  permission: Permission;
  /** Collects what the calls of one turn have read. */
  reads?: LinesRead[];
}

/** A failure that the model can read and act on. */
export class ToolError extends Error {}

export interface Tool extends ToolSpec {
  needs: Permission;
  /** Whether it may run beside others. */
  readOnly: boolean;
  run(input: unknown, context: ToolContext): Promise<string>;
}

export function defineTool<Input>(
  tool: Omit<Tool, "schema" | "run"> & {
    input: z.ZodType<Input>;
    run: (input: Input, context: ToolContext) => Promise<string>;
  },
): Tool {
  const { input, run, ...rest } = tool;
  return {
    ...rest,
    schema: jsonSchemaOf(input),
    run(given, context): Promise<string> {
      const parsed = input.safeParse(given);
      return parsed.success
        ? run(parsed.data, context)
        : Promise.reject(new ToolError(z.prettifyError(parsed.error)));
    },
  };
}

/** Without the limits that real input never meets, which would only cost tokens. */
export function jsonSchemaOf(schema: z.ZodType): Record<string, unknown> {
  const noise = new Set(["$schema", "minLength", "maxLength", "maxItems", "maximum"]);
  const json = JSON.stringify(z.toJSONSchema(schema, { io: "input" }), (key, value: unknown) =>
    noise.has(key) ? undefined : value,
  );
  return JSON.parse(json) as Record<string, unknown>;
}
