import { messageOf } from "../../core/errors.ts";
import { withVisibleEscapes } from "../../core/markdown.ts";
import { clipMiddle } from "../../core/words.ts";
import type { Permission } from "../../core/workflow.ts";
import { Halt } from "../halt.ts";
import type { ToolCall, ToolResult } from "../provider.ts";
import { bash, runSetup, search } from "./commands.ts";
import { editFile, readFile, writeFile } from "./files.ts";
import { ToolError, type Tool, type ToolContext } from "./tool.ts";

export const TOOLS: Tool[] = [bash, search, readFile, writeFile, editFile, runSetup];
const TIERS: Permission[] = ["read", "edit", "shell"];
const MAX_OUTPUT = 30_000;
const MAX_AT_ONCE = 8;

export interface Toolbox extends ToolContext {
  /** What the step may use beside the standard tools. */
  extra?: readonly Tool[];
}

/** Runs a turn's calls in order. Read-only calls that stand next to each other run together. */
export async function runTools(
  calls: readonly ToolCall[],
  context: Toolbox,
  onResult: (call: ToolCall, result: ToolResult) => void,
): Promise<ToolResult[]> {
  const results: ToolResult[] = [];
  const run = async (call: ToolCall): Promise<ToolResult> => {
    const result = await runTool(call, context);
    onResult(call, result);
    return result;
  };
  for (const batch of batches(calls, context)) results.push(...(await Promise.all(batch.map(run))));
  return results;
}

function batches(calls: readonly ToolCall[], context: Toolbox): ToolCall[][] {
  const readOnly = (call: ToolCall): boolean => toolFor(call, context)?.readOnly ?? true;
  const all: ToolCall[][] = [];
  for (const call of calls) {
    const last = all.at(-1);
    if (last && last.length < MAX_AT_ONCE && readOnly(call) && last.every(readOnly)) last.push(call);
    else all.push([call]);
  }
  return all;
}

function toolFor({ name }: ToolCall, { extra = [] }: Toolbox): Tool | undefined {
  return [...TOOLS, ...extra].find((tool) => tool.name === name);
}

async function runTool(call: ToolCall, context: Toolbox): Promise<ToolResult> {
  const result = (text: string, isError: boolean): ToolResult => ({
    id: call.id,
    text: clipMiddle(withVisibleEscapes(text), MAX_OUTPUT),
    isError,
  });
  try {
    const tool = toolFor(call, context);
    if (!tool) throw new ToolError(`There is no tool named ${call.name} in this step.`);
    if (TIERS.indexOf(context.permission) < TIERS.indexOf(tool.needs)) {
      throw new ToolError(
        `${tool.name} is not allowed in this step, which has ${context.permission} permission.`,
      );
    }
    return result((await tool.run(call.input, context)) || "(no output)", false);
  } catch (error) {
    if (error instanceof Halt) throw error;
    return result(messageOf(error), true);
  }
}
