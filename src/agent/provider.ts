import type { Usage } from "../core/prices.ts";
import type { Effort } from "../core/workflow.ts";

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
  reply(request: ReplyRequest): Promise<Reply>;
}

export interface ReplyRequest {
  step: string;
  signal: AbortSignal;
  /** To be called for each piece of the answer that arrives. A stream that stays silent is aborted. */
  onActivity?: (() => void) | undefined;
}

export interface ConversationSetup {
  model: string;
  system: string;
  tools: ToolSpec[];
  /** How hard the model should think. Unset, the provider's default applies. */
  effort?: Effort | undefined;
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
