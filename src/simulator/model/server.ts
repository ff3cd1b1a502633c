import { listen, type Listener } from "../listen.ts";
import {
  ModelApiError,
  PAUSED,
  prefixDigests,
  readRequest,
  type Block,
  type MessagesRequest,
} from "./request.ts";
import type { Answer, Script, Turn } from "./script.ts";
import { streamed, type ModelMessage } from "./stream.ts";

const ERROR_TYPES: Record<number, string> = {
  400: "invalid_request_error",
  401: "authentication_error",
  404: "not_found_error",
  429: "rate_limit_error",
  529: "overloaded_error",
};

/** The Messages API on loopback, answering from a script. Tokens are counted as four bytes each. */
export class ScriptedModel {
  readonly apiKey = "dummy-key-for-the-scripted-model";
  readonly turns: Turn[] = [];
  /** The requests that the real API would have turned down. */
  readonly rejections: string[] = [];
  /** The input size, in tokens, above which a history is compacted. */
  compactAbove = 150_000;
  private readonly cached = new Set<string>();
  /** Which step each answer was given for, by its thinking block's signature. */
  private readonly steps = new Map<string, string>();
  private lastId = 0;

  constructor(public script: Script) {}

  listen(): Promise<Listener> {
    return listen((request) => this.handle(request));
  }

  async handle(http: Request): Promise<Response> {
    try {
      if (http.method !== "POST" || new URL(http.url).pathname !== "/v1/messages")
        throw new ModelApiError(404, "Not found");
      const request = readRequest(http.headers, await http.text(), this.apiKey);
      const turn = this.turnOf(request, http.headers.get("x-worktrain-step") ?? "");
      this.turns.push(turn);
      const answer = await this.script(turn);
      if (typeof answer.fail === "number")
        return failure(answer.fail, "The script failed this call.", answer.retryAfterSeconds);
      const message = this.messageOf(turn, answer);
      return request.stream ? streamed(message, answer.fail) : Response.json(message);
    } catch (error) {
      const message = error instanceof Error ? error.message : String(error);
      this.rejections.push(message);
      return failure(error instanceof ModelApiError ? error.status : 400, message);
    }
  }

  private turnOf(request: MessagesRequest, step: string): Turn {
    const blocks = (role: string): Block[] =>
      request.messages.filter((m) => m.role === role).flatMap(({ content }) => content);
    const last = request.messages.at(-1)?.content ?? [];
    return {
      step,
      request,
      model: request.model,
      index: blocks("assistant").filter(
        (block) => block.type === "thinking" && this.steps.get(block.signature) === step,
      ).length,
      prompt: blocks("user")
        .flatMap((block) => (block.type === "text" ? [block.text] : []))
        .join("\n"),
      results: last.flatMap((block) =>
        block.type === "tool_result" ? [{ text: block.content, isError: block.is_error ?? false }] : [],
      ),
    };
  }

  private messageOf({ request, step }: Turn, { text, calls = [], stop, outputTokens }: Answer): ModelMessage {
    const digests = prefixDigests(request);
    const signature = `${stop === "pause_turn" ? PAUSED : ""}${digests.at(-1) ?? ""}`;
    this.steps.set(signature, step);
    const content: Block[] = [
      { type: "thinking", thinking: "", signature },
      ...(text ? [{ type: "text" as const, text }] : []),
      ...calls.map(({ name, input }) => ({
        type: "tool_use" as const,
        id: `toolu_${++this.lastId}`,
        name,
        input: { ...input },
      })),
    ];
    const usage = { ...this.inputUsage(request, digests), output_tokens: outputTokens ?? tokens(content) };
    const message = {
      id: `msg_${++this.lastId}`,
      type: "message",
      role: "assistant",
      model: request.model,
      content,
      usage,
      stop_reason: stop ?? (calls.length > 0 ? "tool_use" : "end_turn"),
      stop_details:
        stop === "refusal" ? { type: "refusal", category: null, explanation: "The script refuses." } : null,
    };
    const input = usage.input_tokens + usage.cache_creation_input_tokens + usage.cache_read_input_tokens;
    return request.context_management && input > this.compactAbove ? compacted(message) : message;
  }

  private inputUsage(
    request: MessagesRequest,
    digests: string[],
  ): Record<`${"" | "cache_read_" | "cache_creation_"}input_tokens`, number> {
    const { system, tools, messages, cache_control } = request;
    // The model sees nothing from before the last compaction.
    const from = messages.findLastIndex(({ content }) => content.some(({ type }) => type === "compaction"));
    const sizes = [
      tokens([system, tools]),
      ...messages.map((message, index) => (index < from ? 0 : tokens(message))),
    ];
    const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
    if (!cache_control)
      return { input_tokens: sum(sizes), cache_read_input_tokens: 0, cache_creation_input_tokens: 0 };
    const read = sum(sizes.slice(0, digests.findLastIndex((digest) => this.cached.has(digest)) + 1));
    this.cached.add(digests.at(-1) ?? "");
    return { input_tokens: 0, cache_read_input_tokens: read, cache_creation_input_tokens: sum(sizes) - read };
  }
}

/** Compaction is billed as an iteration of its own, which the top-level usage leaves out. */
function compacted(message: ModelMessage): ModelMessage {
  const summary: Block = {
    type: "compaction",
    content: "A summary of the work so far.",
    encrypted_content: null,
  };
  const after = {
    ...message.usage,
    input_tokens: tokens(summary),
    cache_read_input_tokens: 0,
    cache_creation_input_tokens: 0,
  };
  const usage = {
    ...after,
    iterations: [
      { ...message.usage, type: "compaction", output_tokens: tokens(summary) },
      { ...after, type: "message" },
    ],
  };
  return { ...message, content: [summary, ...message.content], usage };
}

function tokens(value: unknown): number {
  return Math.ceil(Buffer.byteLength(JSON.stringify(value)) / 4);
}

function failure(status: number, message: string, retryAfterSeconds?: number): Response {
  const headers: Record<string, string> =
    retryAfterSeconds === undefined ? {} : { "retry-after": String(retryAfterSeconds) };
  return Response.json(
    { type: "error", error: { type: ERROR_TYPES[status] ?? "api_error", message } },
    { status, headers },
  );
}
