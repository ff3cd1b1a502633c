import { createHash } from "node:crypto";
import { z } from "zod";

// What the Messages API accepts, and what it turns down.

export class ModelApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const cacheable = {
  cache_control: z
    .strictObject({ type: z.literal("ephemeral"), ttl: z.enum(["5m", "1h"]).optional() })
    .nullish(),
};
const textBlock = z.strictObject({
  type: z.literal("text"),
  text: z.string().regex(/\S/, "must not be blank"),
  citations: z.null().optional(),
  ...cacheable,
});

const blockSchema = z.discriminatedUnion("type", [
  textBlock,
  z.strictObject({ type: z.literal("thinking"), thinking: z.string(), signature: z.string() }),
  z.strictObject({
    type: z.literal("compaction"),
    content: z.string().min(1),
    encrypted_content: z.string().nullish(),
    ...cacheable,
  }),
  z.strictObject({
    type: z.literal("tool_use"),
    id: z.string(),
    name: z.string(),
    input: z.looseObject({}),
    ...cacheable,
  }),
  z.strictObject({
    type: z.literal("tool_result"),
    tool_use_id: z.string(),
    content: z.string(),
    is_error: z.boolean().optional(),
    ...cacheable,
  }),
]);

const messageSchema = z.strictObject({
  role: z.enum(["user", "assistant"]),
  content: z.preprocess(
    (content) => (typeof content === "string" ? [{ type: "text", text: content }] : content),
    z.array(blockSchema).min(1),
  ),
});

const toolSchema = z.strictObject({
  name: z.string().regex(/^[\w-]{1,128}$/),
  description: z.string().optional(),
  input_schema: z.looseObject({ type: z.literal("object") }),
  ...cacheable,
});

/** Strict, so `temperature`, `top_p` and `top_k` are refused along with any other unknown field. */
const requestSchema = z.strictObject({
  model: z.string(),
  max_tokens: z.int().min(1).max(128_000),
  messages: z.array(messageSchema).min(1),
  system: z.union([z.string(), z.array(textBlock)]).optional(),
  tools: z.array(toolSchema).default([]),
  tool_choice: z.object({ type: z.enum(["auto", "none"], "forced tool use is not supported") }).optional(),
  thinking: z.object({ type: z.literal("adaptive", "thinking cannot be disabled or budgeted") }).optional(),
  output_config: z
    .strictObject({ effort: z.enum(["low", "medium", "high", "xhigh", "max"]).optional() })
    .optional(),
  context_management: z
    .object({ edits: z.array(z.looseObject({ type: z.literal("compact_20260112") })) })
    .optional(),
  stream: z.boolean().default(false),
  ...cacheable,
});

export type MessagesRequest = z.output<typeof requestSchema>;
export type Block = z.output<typeof blockSchema>;

const MODELS = /^claude-((fable|mythos)-5(-[12])?|opus-(5(-5)?|4-[5-8])|sonnet-(5(-5)?|4-6)|haiku-[45]-5)$/;

export function readRequest(headers: Headers, text: string, apiKey: string): MessagesRequest {
  if (headers.get("authorization") !== `Bearer ${apiKey}`)
    throw new ModelApiError(401, "invalid bearer token");
  const refuse = (message: string): never => {
    throw new ModelApiError(400, message);
  };
  if (!headers.has("anthropic-version")) refuse("anthropic-version: header is required");
  const parsed = requestSchema.safeParse(JSON.parse(text));
  const request = parsed.success ? parsed.data : refuse(z.prettifyError(parsed.error));
  if (!MODELS.test(request.model)) throw new ModelApiError(404, `model: ${request.model}`);
  if (request.context_management && !headers.get("anthropic-beta")?.includes("compact-2026-01-12")) {
    refuse("context_management: Extra inputs are not permitted");
  }
  if ((text.match(/"cache_control":\{/g) ?? []).length > 4)
    refuse("A maximum of 4 blocks with cache_control may be provided.");
  const problem = historyProblem(request);
  return problem ? refuse(problem) : request;
}

/** For each place in the history, a digest of all that comes before it. Cache marks are no part of that. */
export function prefixDigests({ model, system, tools, messages }: MessagesRequest): string[] {
  const hash = createHash("sha256");
  return [[model, system, tools], ...messages].map((part) => {
    hash.update(JSON.stringify(part, (key, value: unknown) => (key === "cache_control" ? undefined : value)));
    return hash.copy().digest("base64");
  });
}

/** Stands for the model having paused, after which the history may end with its own turn. */
export const PAUSED = "paused:";

function historyProblem(request: MessagesRequest): string | undefined {
  const { messages } = request;
  const digests = prefixDigests(request);
  if (messages[0]?.role !== "user") return "messages.0: the first message must use the user role";
  for (const [index, { role, content }] of messages.entries()) {
    const thinking = content.find((block) => block.type === "thinking");
    if (thinking && thinking.signature.replace(PAUSED, "") !== digests[index]) {
      return `messages.${index}: the thinking block is bound to a different model, system prompt, tool list or history`;
    }
    if (role === "assistant" && index === messages.length - 1 && !thinking?.signature.startsWith(PAUSED)) {
      return "This model does not support assistant message prefill. The conversation must end with a user message.";
    }
    const asked = (messages[index - 1]?.content ?? []).flatMap((block) =>
      block.type === "tool_use" ? [block.id] : [],
    );
    const answered = content.flatMap((block) => (block.type === "tool_result" ? [block.tool_use_id] : []));
    const leading = content.slice(0, answered.length).every(({ type }) => type === "tool_result");
    if (asked.sort().join() !== answered.sort().join() || !leading) {
      return `messages.${index}: each tool_use needs exactly one tool_result, at the start of the next message`;
    }
  }
  return undefined;
}
