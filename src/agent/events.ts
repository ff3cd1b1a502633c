import type { Usage } from "../core/prices.ts";
import type { GateResult } from "../core/gate-run.ts";
import type { ToolCall, ToolResult } from "./provider.ts";

/** What happens in a job. The transcript is these, one to a line. */
export type JobEvent =
  | { type: "note"; text: string }
  | { type: "prompt"; step: string; model: string; text: string }
  | { type: "reply"; step: string; text: string; calls: ToolCall[]; usage: Usage[] }
  | { type: "tool"; step: string; call: ToolCall; result: ToolResult }
  | { type: "gate"; result: GateResult };

export type Emit = (event: JobEvent) => void;
