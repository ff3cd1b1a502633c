import { APIError, type Anthropic } from "@anthropic-ai/sdk";
import type {
  BetaMessage,
  BetaMessageParam,
  BetaStopReason,
  BetaUsage,
} from "@anthropic-ai/sdk/resources/beta/messages/messages";
import type { Usage } from "../../core/prices.ts";
import {
  ModelError,
  type Conversation,
  type ConversationSetup,
  type Provider,
  type Reply,
} from "../provider.ts";
import { CONTEXT_FULL, isOverflow, modelError } from "./failure.ts";

const MAX_OUTPUT_TOKENS = 32_000;

/** The server summarises a long history itself. Trimming it here would break thinking blocks and the cache. */
const COMPACTION = {
  betas: ["compact-2026-01-12"],
  context_management: { edits: [{ type: "compact_20260112" as const }] },
};

const NO_COMPACTION = /compact|context.management|invalid beta flag/i;

const CACHED = { cache_control: { type: "ephemeral" as const } };

const ENDS: Record<BetaStopReason, Reply["end"]> = {
  end_turn: "finished",
  tool_use: "finished",
  stop_sequence: "finished",
  pause_turn: "paused",
  compaction: "paused",
  max_tokens: "cut off",
  refusal: "refused",
  model_context_window_exceeded: "context full",
};

interface Route {
  client: { beta: { messages: Pick<Anthropic["beta"]["messages"], "stream"> } };
  /** Bedrock and Vertex have refused a cache mark on the request, and take one on a block. */
  cacheMark: "request" | "last block";
}

/** The Messages API, whoever serves it. */
export function messagesProvider(route: Route): Provider {
  return { open: (setup) => Promise.resolve(converse(route, setup)) };
}

function converse(
  { client, cacheMark }: Route,
  { model, system, tools, effort }: ConversationSetup,
): Conversation {
  const messages: BetaMessageParam[] = [];
  let compaction = true;
  const fixed = {
    model,
    max_tokens: MAX_OUTPUT_TOKENS,
    tools: tools.map(({ name, description, schema }) => ({
      name,
      description,
      input_schema: { ...schema, type: "object" as const },
    })),
    system,
    ...(effort ? { output_config: { effort } } : {}),
  };
  return {
    add({ results, text }): void {
      const blocks = results.map(({ id, text: content, isError }) => ({
        type: "tool_result" as const,
        tool_use_id: id,
        content,
        ...(isError ? { is_error: true } : {}),
      }));
      messages.push({ role: "user", content: text ? [...blocks, { type: "text", text }] : blocks });
    },

    async reply({ step, signal, onActivity }): Promise<Reply> {
      const history = cacheMark === "request" ? { ...CACHED, messages } : { messages: marked(messages) };
      const body = { ...(compaction ? COMPACTION : {}), ...fixed, ...history };
      const stream = client.beta.messages.stream(body, { signal, headers: { "x-worktrain-step": step } });
      let billed: BetaUsage | undefined;
      stream.on("streamEvent", (_event, snapshot) => {
        billed = snapshot.usage;
        onActivity?.();
      });
      try {
        const message = await stream.finalMessage();
        if (message.stop_reason === null) throw new Error("The stream ended before the answer did.");
        if (message.content.length > 0) messages.push({ role: "assistant", content: message.content });
        return replyOf(message, ENDS[message.stop_reason]);
      } catch (error) {
        const http = error instanceof APIError ? (error as APIError) : undefined;
        const failure = modelError(error, http, billed ? usageOf(billed) : []);
        if (isOverflow(failure)) return CONTEXT_FULL;
        if (!compaction || failure.kind !== "rejected" || !NO_COMPACTION.test(failure.message)) throw failure;
        // Not every model or gateway offers compaction.
        compaction = false;
        throw new ModelError(failure.message, "passing", { retryAfterMs: 0 });
      }
    },
  };
}

function marked(messages: BetaMessageParam[]): BetaMessageParam[] {
  const index = messages.findLastIndex(({ role }) => role === "user");
  const content = messages[index]?.content;
  if (!Array.isArray(content)) return messages;
  const blocks = content.map((block) => (block === content.at(-1) ? { ...block, ...CACHED } : block));
  return messages.with(index, { role: "user", content: blocks });
}

function replyOf({ content, usage, stop_details }: BetaMessage, end: Reply["end"]): Reply {
  return {
    end,
    text: content.flatMap((block) => (block.type === "text" ? [block.text] : [])).join("\n"),
    calls: content.flatMap((block) =>
      block.type === "tool_use" ? [{ id: block.id, name: block.name, input: block.input }] : [],
    ),
    explanation: stop_details?.explanation ?? undefined,
    usage: usageOf(usage),
  };
}

/** Compaction's tokens show only among the iterations. */
function usageOf(usage: BetaUsage): Usage[] {
  return (usage.iterations?.length ? usage.iterations : [usage]).map((pass) => ({
    input: pass.input_tokens,
    output: pass.output_tokens,
    cacheRead: pass.cache_read_input_tokens ?? 0,
    cacheWrite: pass.cache_creation_input_tokens ?? 0,
  }));
}
