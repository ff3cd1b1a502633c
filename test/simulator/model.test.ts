import { expect, test } from "vitest";
import { call } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";

const model = new ScriptedModel(() => call("look", {}));
const first = {
  model: "claude-opus-5-5",
  max_tokens: 100,
  system: "Hello",
  messages: [{ role: "user", content: "Hi" }],
};

function send(body, headers = { authorization: `Bearer ${model.apiKey}` }) {
  const init = {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "anthropic-version": "2026-10-21", ...headers },
  };
  return model.handle(new Request("http://127.0.0.1/v1/messages", init));
}

const { content } = await (await send(first)).json();
const answer = { role: "assistant", content };
const result = {
  role: "user",
  content: [{ type: "tool_result", tool_use_id: content[1].id, content: "ok" }],
};
const second = { ...first, messages: [...first.messages, answer, result] };

test("a history that only grew is accepted", async () => {
  expect((await send(second)).status).toBe(200);
});

test("the key must come as a bearer token", async () => {
  expect((await send(first, { "x-api-key": model.apiKey })).status).toBe(401);
});

test.each([
  [{ temperature: 0 }, "temperature"],
  [{ tool_choice: { type: "any" } }, "forced tool use"],
  [{ thinking: { type: "disabled" } }, "thinking cannot be disabled"],
  [{ model: "claude-unknown" }, "model: claude-unknown"],
  [{ context_management: { edits: [] } }, "context_management"],
  [{ system: "Changed" }, "bound to a different"],
  [{ tools: [{ name: "new", input_schema: { type: "object" } }] }, "bound to a different"],
  [{ messages: [{ role: "user", content: "Edited" }, answer, result] }, "bound to a different"],
  [{ messages: [...first.messages, { role: "assistant", content: "Sure," }] }, "prefill"],
  [{ messages: [...first.messages, answer, { role: "user", content: "No result" }] }, "tool_result"],
])("it refuses change %#", async (change, message) => {
  const response = await send({ ...second, ...change });
  expect((await response.json()).error.message).toContain(message);
});
