import type {
  ChatCompletionChunk,
  ChatCompletionMessageFunctionToolCall,
} from "openai/resources/chat/completions";
import type { CompletionUsage } from "openai/resources/completions";

/** Gemini leaves out the index, and adds a signature that it wants back. */
type CallDelta = Omit<ChatCompletionChunk.Choice.Delta.ToolCall, "index"> & {
  index?: number;
  extra_content?: unknown;
};

export type ChatCall = ChatCompletionMessageFunctionToolCall & Pick<CallDelta, "extra_content">;

/** A streamed chat completion, put together. The SDK's own helper throws on what other vendors leave out. */
export class ChatAnswer {
  text = "";
  refusal = "";
  finish: string | undefined;
  usage: CompletionUsage | undefined;
  started = false;
  readonly calls: ChatCall[] = [];
  private readonly open = new Map<number | undefined, ChatCall>();

  add({ choices, usage }: Partial<ChatCompletionChunk>): void {
    const { delta, finish_reason }: Partial<ChatCompletionChunk.Choice> = choices?.[0] ?? {};
    this.started = true;
    this.usage = usage ?? this.usage;
    this.finish = finish_reason ?? this.finish;
    // Mistral streams its reasoning as a list of parts.
    if (typeof delta?.content === "string") this.text += delta.content;
    this.refusal += delta?.refusal ?? "";
    for (const call of delta?.tool_calls ?? []) this.addCall(call);
  }

  private addCall({ index, id, function: part, extra_content }: CallDelta): void {
    let call = this.open.get(index);
    // Some servers number every call 0, so a new id starts a new call too.
    if (!call || (id && id !== call.id && part?.name)) {
      call = {
        id: id || `call_${crypto.randomUUID()}`,
        type: "function",
        function: { name: "", arguments: "" },
      };
      this.calls.push(call);
      this.open.set(index, call);
    }
    call.function.name ||= part?.name ?? "";
    call.function.arguments += part?.arguments ?? "";
    call.extra_content ??= extra_content;
  }
}
