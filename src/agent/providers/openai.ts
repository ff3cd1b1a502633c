import OpenAI, { APIError } from "openai";
import type { ChatCompletionMessageParam } from "openai/resources/chat/completions";
import type { Usage } from "../../core/prices.ts";
import {
  ModelError,
  type Conversation,
  type ConversationSetup,
  type Provider,
  type Reply,
} from "../provider.ts";
import { ChatAnswer, type ChatCall } from "./chat-answer.ts";
import { CONTEXT_FULL, isOverflow, modelError } from "./failure.ts";
import { required, type ModelSettings } from "./settings.ts";

const BYTES_PER_TOKEN = 4;
const CLEARED = "[Cleared to make room. Call the tool again if you need this.]";

const ENDS = new Map<string, Reply["end"]>([
  ["length", "cut off"],
  ["content_filter", "refused"],
  ["model_length", "context full"],
]);

export function connect(settings: ModelSettings): Provider {
  const baseURL = settings.OPENAI_BASE_URL ?? null;
  // A server of one's own may need no key, but the SDK insists on having one.
  const auth =
    baseURL && !settings.OPENAI_API_KEY
      ? { apiKey: "none", defaultHeaders: { Authorization: null } }
      : { apiKey: required(settings, "OPENAI_API_KEY", "OpenAI") };
  const client = new OpenAI({ ...auth, baseURL, adminAPIKey: null, maxRetries: 0 });
  return { open: (setup) => Promise.resolve(new Chat(client, setup)) };
}

class Chat implements Conversation {
  private readonly messages: ChatCompletionMessageParam[];
  private askForUsage = true;

  constructor(
    private readonly client: OpenAI,
    private readonly setup: ConversationSetup,
  ) {
    this.messages = [{ role: "system", content: setup.system }];
  }

  add({ results, text }: Parameters<Conversation["add"]>[0]): void {
    for (const { id, text: output, isError } of results) {
      this.messages.push({ role: "tool", tool_call_id: id, content: isError ? `Error: ${output}` : output });
    }
    if (!text) return;
    // Mistral refuses a user's message straight after a tool's.
    if (this.messages.at(-1)?.role === "tool") this.messages.push({ role: "assistant", content: "Noted." });
    this.messages.push({ role: "user", content: text });
  }

  async reply({ step, signal, onActivity }: Parameters<Conversation["reply"]>[0]): Promise<Reply> {
    const { model, tools } = this.setup;
    const answer = new ChatAnswer();
    try {
      const stream = await this.client.chat.completions.create(
        {
          model,
          messages: this.messages,
          tools: tools.map(({ name, description, schema }) => ({
            type: "function",
            function: { name, description, parameters: { ...schema, type: "object" } },
          })),
          stream: true,
          ...(this.askForUsage ? { stream_options: { include_usage: true } } : {}),
        },
        { signal, headers: { "x-worktrain-step": step } },
      );
      for await (const chunk of stream) {
        answer.add(chunk);
        onActivity?.();
      }
      if (!answer.finish || answer.finish === "error")
        throw new Error("The stream ended before the answer did.");
      return this.accept(answer, answer.refusal ? "refused" : (ENDS.get(answer.finish) ?? "finished"));
    } catch (error) {
      return this.recover(error, answer);
    }
  }

  private accept(answer: ChatAnswer, end: Reply["end"]): Reply {
    const { text, calls, refusal } = answer;
    const usage = [this.usageOf(answer)];
    if (calls.length > 0) {
      this.messages.push({ role: "assistant", content: text || null, tool_calls: calls.map(wellFormed) });
    } else if (text) {
      this.messages.push({ role: "assistant", content: text });
    }
    return {
      end,
      text,
      usage,
      explanation: refusal || undefined,
      calls: calls.map((call) => ({ id: call.id, name: call.function.name, input: inputOf(call) })),
    };
  }

  private recover(error: unknown, answer: ChatAnswer): Reply {
    const http = error instanceof APIError ? (error as APIError) : undefined;
    const failure = modelError(error, http, answer.started ? [this.usageOf(answer)] : []);
    // It comes as a 429, but waiting does not help.
    if (http?.code === "insufficient_quota") throw new ModelError(failure.message, "misconfigured");
    if (isOverflow(failure)) {
      if (!this.clearOldResults()) return CONTEXT_FULL;
    } else if (this.askForUsage && (http?.status === 422 || failure.message.includes("stream_options"))) {
      this.askForUsage = false;
    } else {
      throw failure;
    }
    throw new ModelError(failure.message, "passing", { retryAfterMs: 0 });
  }

  /** This API has no compaction. Says whether any room was made. */
  private clearOldResults(): boolean {
    const lastCalls = this.messages.findLastIndex((message) => "tool_calls" in message);
    const old = this.messages.filter(
      (message, index) =>
        index < lastCalls && message.role === "tool" && message.content.length > CLEARED.length,
    );
    for (const message of old) message.content = CLEARED;
    return old.length > 0;
  }

  /** Estimated where the server reports none, so that a budget still binds. */
  private usageOf({ usage, text, calls }: ChatAnswer): Usage {
    if (!usage?.prompt_tokens) {
      const input = tokensIn([this.setup.tools, this.messages]);
      return { input, output: tokensIn([text, calls]), cacheRead: 0, cacheWrite: 0 };
    }
    const cacheRead = usage.prompt_tokens_details?.cached_tokens ?? 0;
    // Gemini counts its thinking in the total alone.
    const output = Math.max(usage.completion_tokens || 0, usage.total_tokens - usage.prompt_tokens || 0);
    return { input: Math.max(usage.prompt_tokens - cacheRead, 0), output, cacheRead, cacheWrite: 0 };
  }
}

function tokensIn(value: unknown): number {
  return Math.ceil(Buffer.byteLength(JSON.stringify(value)) / BYTES_PER_TOKEN);
}

/** Arguments that are not JSON stay text, which every tool refuses. */
function inputOf({ function: { arguments: text } }: ChatCall): unknown {
  try {
    return JSON.parse(text || "{}");
  } catch {
    return text;
  }
}

/** Servers parse the history's arguments, and would refuse every later request over one bad call. */
function wellFormed(call: ChatCall): ChatCall {
  const input = inputOf(call);
  const json = JSON.stringify(typeof input === "object" && input !== null ? input : {});
  return { ...call, function: { ...call.function, arguments: json } };
}
