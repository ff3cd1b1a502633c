import Anthropic from "@anthropic-ai/sdk";
import type {
  BetaMessage,
  BetaMessageParam,
  BetaStopReason,
  BetaUsage,
} from "@anthropic-ai/sdk/resources/beta/messages/messages";
import { messageOf } from "../../core/errors.ts";
import type { Usage } from "../../core/prices.ts";
import {
  errorKind,
  ModelError,
  type Conversation,
  type ConversationSetup,
  type Provider,
  type Reply,
} from "../provider.ts";

const MAX_OUTPUT_TOKENS = 32_000;

/** The server summarises a long history itself. Trimming it here would break thinking blocks and the cache. */
const COMPACTION = {
  betas: ["compact-2026-01-12"],
  context_management: { edits: [{ type: "compact_20260112" as const }] },
};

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

export function anthropicProvider({
  apiKey,
  baseUrl,
}: {
  apiKey: string;
  baseUrl: string | undefined;
}): Provider {
  // Retries are the loop's, so that limits are checked before each one.
  const client = new Anthropic({ apiKey, baseURL: baseUrl ?? null, maxRetries: 0 });
  return { open: (setup) => Promise.resolve(converse(client, setup)) };
}

function converse(client: Anthropic, { model, system, tools }: ConversationSetup): Conversation {
  const messages: BetaMessageParam[] = [];
  let compaction = true;
  const fixed = {
    model,
    max_tokens: MAX_OUTPUT_TOKENS,
    cache_control: { type: "ephemeral" as const },
    tools: tools.map(({ name, description, schema }) => ({
      name,
      description,
      input_schema: { ...schema, type: "object" as const },
    })),
    system,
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

    async reply({ step, signal }): Promise<Reply> {
      const body = { ...(compaction ? COMPACTION : {}), ...fixed, messages };
      const stream = client.beta.messages.stream(body, { signal, headers: { "x-worktrain-step": step } });
      let billed: BetaUsage | undefined;
      stream.on("streamEvent", (_event, snapshot) => (billed = snapshot.usage));
      try {
        const message = await stream.finalMessage();
        if (message.stop_reason === null) throw new Error("The stream ended before the answer did.");
        if (message.content.length > 0) messages.push({ role: "assistant", content: message.content });
        return replyOf(message, ENDS[message.stop_reason]);
      } catch (error) {
        const failure = modelError(error, billed);
        if (!compaction || failure.kind !== "rejected" || !/compact|context.management/.test(failure.message))
          throw failure;
        // Not every model or gateway offers compaction.
        compaction = false;
        throw new ModelError(failure.message, "passing", { retryAfterMs: 0 });
      }
    },
  };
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

function modelError(error: unknown, billed: BetaUsage | undefined): ModelError {
  const http =
    error instanceof Anthropic.APIError ? (error as InstanceType<typeof Anthropic.APIError>) : undefined;
  const retryAfter = Number(http?.headers?.get("retry-after") ?? Number.NaN);
  return new ModelError(messageOf(error), errorKind(http?.status), {
    retryAfterMs: Number.isFinite(retryAfter) ? retryAfter * 1000 : undefined,
    usage: billed ? usageOf(billed) : [],
  });
}
