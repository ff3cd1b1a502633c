import type { Usage } from "../core/prices.ts";

export interface ToolSpec {
  name: string;
  description: string;
  schema: Record<string, unknown>;
}

export interface ToolCall {
  id: string;
  name: string;
  input: unknown;
}

export interface ToolResult {
  id: string;
  text: string;
  isError: boolean;
}

export interface Reply {
  text: string;
  calls: ToolCall[];
  /** `paused`: ask again with nothing added. `cut off`: it ran out of output tokens. */
  end: "finished" | "paused" | "cut off" | "refused" | "context full";
  /** Why the model refused, where it says. */
  explanation?: string | undefined;
  /** One entry for each pass that is billed, compaction included. */
  usage: Usage[];
}

/** One model, system prompt and tool list, with a history that only grows. */
export interface Conversation {
  add(turn: { results: ToolResult[]; text?: string | undefined }): void;
  /** Sends the history, once, and appends the answer. Throws `ModelError`, and then appends nothing. */
  reply(request: { step: string; signal: AbortSignal }): Promise<Reply>;
}

export interface ConversationSetup {
  model: string;
  system: string;
  tools: ToolSpec[];
}

export interface Provider {
  open(setup: ConversationSetup): Promise<Conversation>;
}

export class ModelError extends Error {
  constructor(
    message: string,
    /** `passing` is worth another try; `misconfigured` needs a person. */
    readonly kind: "passing" | "rejected" | "misconfigured",
    readonly extra: { retryAfterMs?: number | undefined; usage?: Usage[] } = {},
  ) {
    super(message);
  }
}

/** With no status, the connection or the stream broke. */
export function errorKind(status: number | undefined): ModelError["kind"] {
  if (status === undefined || [408, 409, 429].includes(status) || status >= 500) return "passing";
  return [401, 402, 403, 404].includes(status) ? "misconfigured" : "rejected";
}
