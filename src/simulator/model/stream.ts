import type { Block } from "./request.ts";
import type { Answer } from "./script.ts";

export interface ModelMessage {
  id: string;
  model: string;
  content: Block[];
  stop_reason: string;
  stop_details: object | null;
  usage: { output_tokens: number };
}

/** A message as server-sent events. */
export function streamed(message: ModelMessage, fail: Answer["fail"]): Response {
  const { content, stop_reason, stop_details, usage, ...rest } = message;
  const start = { ...rest, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } };
  const body = [{ type: "message_start", message: start }, { type: "ping" }, ...content.flatMap(blockEvents)];
  const end = [
    { type: "message_delta", delta: { stop_reason, stop_details, stop_sequence: null }, usage },
    { type: "message_stop" },
  ];
  const broken =
    fail === "mid-stream"
      ? [{ type: "error", error: { type: "overloaded_error", message: "Overloaded" } }]
      : [];
  const events = fail ? [...body.slice(0, -2), ...broken] : [...body, ...end];
  const text = events.map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`).join("");
  return new Response(text, { headers: { "content-type": "text/event-stream" } });
}

function blockEvents(block: Block, index: number): { type: string }[] {
  const [empty, ...deltas] = parts(block);
  return [
    { type: "content_block_start", index, content_block: empty },
    ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
    { type: "content_block_stop", index },
  ] as { type: string }[];
}

/** A block as it starts, then the deltas that fill it. */
function parts(block: Block): object[] {
  const halves = (text: string): string[] => [text.slice(0, text.length >> 1), text.slice(text.length >> 1)];
  switch (block.type) {
    case "text":
      return [{ ...block, text: "" }, ...halves(block.text).map((text) => ({ type: "text_delta", text }))];
    case "thinking":
      return [
        { ...block, signature: "" },
        { type: "signature_delta", signature: block.signature },
      ];
    case "compaction":
      return [
        { ...block, content: null },
        { ...block, type: "compaction_delta" },
      ];
    case "tool_use":
      return [
        { ...block, input: {} },
        ...halves(JSON.stringify(block.input)).map((json) => ({
          type: "input_json_delta",
          partial_json: json,
        })),
      ];
    case "tool_result":
      return [block];
  }
}
