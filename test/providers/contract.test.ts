import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { modelAccess } from "../../src/agent/providers/index.ts";
import { costOf } from "../../src/core/prices.ts";
import { GOOGLE_ACCESS_TOKEN, startVendors, toolCall } from "../support/vendors.ts";

// The SDKs read some settings from the process itself, and this machine's must play no part.
beforeEach(() => {
  for (const name of Object.keys(process.env)) {
    if (/^(ANTHROPIC|OPENAI|AWS|GOOGLE|CLOUD)|^https?_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  }
});
afterEach(() => vi.unstubAllEnvs());

const TOOLS = [
  { name: "read_file", description: "Reads.", schema: { properties: { path: { type: "string" } } } },
];
const usage = { input_tokens: 1000, output_tokens: 100, prompt_tokens: 1000, completion_tokens: 100 };
const failure = (status, message, more = {}) => ({ status, error: { message, ...more } });

async function converse(model, answers, env = {}) {
  const vendors = await startVendors(() => (answers.length > 1 ? answers.shift() : answers[0]));
  const { provider } = modelAccess({ ...vendors.env, ...env });
  const conversation = await provider.open({ model, system: "Be brief.", tools: TOOLS });
  conversation.add({ results: [], text: "Read it." });
  const reply = (more) =>
    conversation.reply({ step: "coding/work", signal: new AbortController().signal, ...more });
  return { vendors, conversation, reply, sent: () => vendors.requests.at(-1) };
}

describe.each([
  {
    model: "claude-sonnet-5-5",
    path: "/v1/messages",
    authorization: /^Bearer dummy-anthropic-key$/,
    others: /dummy-(openai|bedrock|google)/,
    overflow: "prompt is too long: 1000001 tokens > 1000000 maximum",
    needs: "ANTHROPIC_API_KEY",
  },
  {
    model: "bedrock/eu.anthropic.claude-sonnet-5-5-v1:0",
    path: "/model/eu.anthropic.claude-sonnet-5-5-v1:0/invoke-with-response-stream",
    authorization: /^AWS4-HMAC-SHA256 Credential=dummy-bedrock-key-id\/\d+\/eu-west-1\/bedrock\//,
    others: /dummy-(openai|anthropic|google|bedrock-secret)/,
    overflow: "Input is too long for requested model.",
    needs: "AWS_SECRET_ACCESS_KEY",
  },
  {
    model: "vertex/claude-sonnet-5-5@20260901",
    path: "/v1/projects/acme/locations/europe-west1/publishers/anthropic/models/claude-sonnet-5-5@20260901:streamRawPredict",
    authorization: new RegExp(`^Bearer ${GOOGLE_ACCESS_TOKEN}$`),
    others: /dummy-(openai|anthropic|bedrock|google-subject)/,
    overflow: "Prompt is too long",
    needs: "GOOGLE_APPLICATION_CREDENTIALS",
  },
  {
    model: "openai/anthropic/claude-sonnet-5-5",
    path: "/v1/chat/completions",
    authorization: /^Bearer dummy-openai-key$/,
    others: /dummy-(anthropic|bedrock|google)/,
    overflow: "This model's maximum context length is 128000 tokens.",
    needs: "OPENAI_API_KEY",
  },
])("$model", ({ model, path, authorization, others, overflow, needs }) => {
  test("streams text, and reports usage that has the model's known price", async () => {
    const content = "A long answer, in many pieces, with ünïcödé in it. ".repeat(5);
    const { reply } = await converse(model, [{ content, usage }]);
    const onActivity = vi.fn();
    const answer = await reply({ onActivity });

    expect(answer).toMatchObject({ end: "finished", text: content, calls: [] });
    expect(answer.usage).toEqual([{ input: 1000, output: 100, cacheRead: 0, cacheWrite: 0 }]);
    expect(costOf(model, answer.usage[0])).toBeCloseTo(0.003, 9);
    expect(onActivity.mock.calls.length).toBeGreaterThan(5);
  });

  test("sends its own credential to its own address, and no other", async () => {
    const gateway = { ANTHROPIC_CUSTOM_HEADERS: "X-Gateway-Key: dummy-anthropic-gateway" };
    vi.stubEnv("ANTHROPIC_API_KEY", "dummy-anthropic-ambient");
    vi.stubEnv("ANTHROPIC_CUSTOM_HEADERS", gateway.ANTHROPIC_CUSTOM_HEADERS);
    const { reply, sent, vendors } = await converse(model, [{ content: "Yes." }], gateway);
    await reply();

    expect(vendors.requests).toHaveLength(1);
    expect(sent()).toMatchObject({ path, headers: { "x-worktrain-step": "coding/work" } });
    expect(sent().headers.authorization).toMatch(authorization);
    expect(JSON.stringify(sent())).not.toMatch(others);
  });

  test("carries tool calls out and their results back", async () => {
    const paths = ["a/long/path/that/arrives/in/several/pieces.txt", "b.txt"];
    const { reply, conversation, vendors } = await converse(model, [
      { toolCalls: paths.map((path) => toolCall("read_file", { path })) },
    ]);
    const { calls } = await reply();
    expect(calls).toMatchObject(paths.map((path) => ({ name: "read_file", input: { path } })));

    conversation.add({ results: calls.map(({ id }, n) => ({ id, text: `Text ${n}`, isError: false })) });
    vendors.answer = ({ messages }) => ({ content: JSON.stringify(messages.slice(-2)) });
    expect(JSON.parse((await reply()).text)).toMatchObject(
      calls.map(({ id }, n) => ({ role: "tool", tool_call_id: id, content: `Text ${n}` })),
    );
  });

  test("malformed arguments give no usable call, and never enter the history", async () => {
    const { reply, conversation, vendors, sent } = await converse(model, [
      { toolCalls: [toolCall("read_file", { path: "SPOILT" })] },
      { content: "Sorry." },
    ]);
    vendors.spoil = (events) => events.replace('\\"SPOILT\\"', ",,[");
    const { calls, kind } = await reply().catch((error) => error);
    // The Anthropic SDKs fail the stream, which the loop tries again. The other hands on text that tools refuse.
    if (calls) conversation.add({ results: [{ id: calls[0].id, text: "Bad arguments.", isError: true }] });
    expect(kind ?? calls[0].input).toBe(model.startsWith("openai/") ? '{"path":,,[}' : "passing");

    expect((await reply()).text).toBe("Sorry.");
    expect(JSON.stringify(sent().body)).not.toContain(",,[");
  });

  test.each([
    [429, "passing"],
    [503, "passing"],
    [401, "misconfigured"],
    [400, "rejected"],
  ])("a %i is %s, and the SDK does not retry it", async (status, kind) => {
    const { reply, vendors } = await converse(model, [{ ...failure(status, "Not now"), retryAfter: 7 }]);
    const extra = status === 429 ? { retryAfterMs: 7000 } : {};
    await expect(reply()).rejects.toMatchObject({ kind, extra, message: expect.stringContaining("Not now") });
    expect(vendors.requests).toHaveLength(1);
  });

  test("a stream that breaks off is paid for and leaves the history as it was", async () => {
    const { reply, vendors } = await converse(model, [{ content: "Half of an answer. ".repeat(20), usage }]);
    vendors.spoil = (events) => `${events.split("\n\n").slice(0, 4).join("\n\n")}\n\n`;
    const error = await reply().catch((thrown) => thrown);
    expect(error.kind).toBe("passing");
    expect(error.extra.usage[0].input).toBeGreaterThan(0);

    vendors.spoil = (events) => events;
    await reply();
    expect(vendors.requests[1].body).toEqual(vendors.requests[0].body);
  });

  test("an answer that runs out of tokens is cut off, and a history that is too long is full", async () => {
    const { reply, conversation } = await converse(model, [
      { content: "And", finishReason: "length" },
      failure(400, overflow),
    ]);
    expect((await reply()).end).toBe("cut off");
    conversation.add({ results: [], text: "Go on." });
    expect((await reply()).end).toBe("context full");
  });

  test("a missing credential is named, and matters to no other vendor", async () => {
    const vendors = await startVendors(() => ({ content: "Yes." }));
    const keyless = needs === "OPENAI_API_KEY" ? { OPENAI_BASE_URL: "" } : {};
    const { provider } = modelAccess({ ...vendors.env, [needs]: "", ...keyless });
    const open = (name) => provider.open({ model: name, system: "", tools: [] });

    await expect(open(model)).rejects.toMatchObject({
      cause: "misconfigured",
      message: expect.stringContaining(needs),
    });
    await expect(open(model.includes("/") ? "claude-opus-5-5" : "openai/gpt-6")).resolves.toBeDefined();
  });
});

describe("the clouds", () => {
  test.each(["bedrock/claude-opus-5-5", "vertex/claude-opus-5-5"])(
    "%s marks only the newest block for the cache",
    async (model) => {
      const { reply, conversation, sent } = await converse(model, [{ content: "Yes." }]);
      await reply();
      conversation.add({ results: [], text: "More." });
      await reply();
      expect(JSON.stringify(sent().body).match(/cache_control/g)).toHaveLength(1);
      expect(sent().body.messages.at(-1).content).toEqual([
        { type: "text", text: "More.", cache_control: { type: "ephemeral" } },
      ]);
    },
  );

  test("one that has no compaction is asked again without it", async () => {
    const { reply, sent } = await converse("bedrock/claude-opus-5-5", [
      failure(400, "invalid beta flag"),
      { content: "Yes." },
    ]);
    await expect(reply()).rejects.toMatchObject({ kind: "passing", extra: { retryAfterMs: 0 } });
    await reply();
    expect(JSON.stringify(sent().body)).not.toContain("compact");
  });

  test("a Bedrock API key takes the place of a signature", async () => {
    const env = { AWS_BEARER_TOKEN_BEDROCK: "dummy-bedrock-api-key" };
    const { reply, sent } = await converse("bedrock/claude-opus-5-5", [{ content: "Yes." }], env);
    await reply();
    expect(sent().headers.authorization).toBe("Bearer dummy-bedrock-api-key");
  });

  test("their secrets are listed for masking, and their files for hiding", async () => {
    const { env } = await startVendors();
    const google = env.GOOGLE_APPLICATION_CREDENTIALS;
    const aws = join(dirname(google), "aws");
    const { secrets, files } = modelAccess({ ...env, AWS_SHARED_CREDENTIALS_FILE: aws });
    expect(secrets.toSorted()).toEqual(
      Object.values(env)
        .filter((value) => value.startsWith("dummy-"))
        .toSorted(),
    );
    expect(files).toEqual([google, join(dirname(google), "oidc-token"), aws]);
  });

  test("a broken credentials file is not quoted", async () => {
    const { env } = await startVendors();
    writeFileSync(env.GOOGLE_APPLICATION_CREDENTIALS, '{"private_key": dummy-private}');
    const opening = modelAccess(env).provider.open({
      model: "vertex/claude-opus-5-5",
      system: "",
      tools: [],
    });
    await expect(opening).rejects.toThrow(
      /^`GOOGLE_APPLICATION_CREDENTIALS` must be .* \(it is not JSON\)\.$/,
    );
  });
});

describe("servers that are nearly OpenAI", () => {
  const chunks = (...list) => list.map((chunk) => `data: ${JSON.stringify(chunk)}\n\n`).join("");
  const delta = (fields, finish_reason = null) => ({ choices: [{ delta: fields, finish_reason }] });

  test("calls with no index stay apart, a signature goes back, and thinking is paid for", async () => {
    const { reply, vendors, sent } = await converse("openai/gemini-4-pro", [{ content: "Unused." }]);
    const extra_content = { google: { thought_signature: "abc" } };
    vendors.spoil = () =>
      chunks(
        delta({ tool_calls: [{ id: "1", function: toolCall("read_file", { path: "a" }), extra_content }] }),
        delta({ tool_calls: [{ id: "2", function: toolCall("read_file", { path: "b" }) }] }, "stop"),
        {
          usage: {
            prompt_tokens: 100,
            completion_tokens: 10,
            total_tokens: 150,
            prompt_tokens_details: { cached_tokens: 60 },
          },
        },
      );
    expect(await reply()).toMatchObject({
      calls: [
        { id: "1", input: { path: "a" } },
        { id: "2", input: { path: "b" } },
      ],
      usage: [{ input: 40, cacheRead: 60, output: 50 }],
    });
    await reply();
    expect(sent().body.messages.at(-1).tool_calls[0].extra_content).toEqual(extra_content);
  });

  test("one that needs no key gets none, and one that reports no usage is not free", async () => {
    const answers = [failure(422, "Extra inputs are not permitted"), { content: "Yes." }];
    const { reply, sent } = await converse("openai/qwen4:8b", answers, { OPENAI_API_KEY: "" });
    await expect(reply()).rejects.toMatchObject({ kind: "passing" });
    const [spent] = (await reply()).usage;

    expect(sent().body).not.toHaveProperty("stream_options");
    expect(sent().headers).not.toHaveProperty("authorization");
    expect(Math.min(spent.input, spent.output)).toBeGreaterThan(0);
  });

  test("a full context is relieved of old tool results, once, and keeps the newest", async () => {
    const reading = { toolCalls: [toolCall("read_file", { path: "a" })] };
    const { reply, conversation, sent } = await converse("openai/gpt-6", [
      reading,
      reading,
      failure(400, "Over the context window"),
    ]);
    for (const text of ["old ".repeat(50), "new ".repeat(50)]) {
      conversation.add({ results: [{ id: (await reply()).calls[0].id, text, isError: false }] });
    }
    await expect(reply()).rejects.toMatchObject({ kind: "passing" });
    expect((await reply()).end).toBe("context full");
    const results = sent().body.messages.filter(({ role }) => role === "tool");
    expect(results.map(({ content }) => content.slice(0, 8))).toEqual(["[Cleared", "new new "]);
  });

  test("an empty account is not waited for", async () => {
    const { reply } = await converse("openai/gpt-6", [
      failure(429, "No credit", { code: "insufficient_quota" }),
    ]);
    await expect(reply()).rejects.toMatchObject({ kind: "misconfigured" });
  });
});

test("an unknown prefix is refused before any key is sent", async () => {
  const opening = modelAccess({}).provider.open({ model: "azure/gpt-6", system: "", tools: [] });
  await expect(opening).rejects.toThrow("`azure/gpt-6` names no known provider");
});

test.each([
  ["bedrock/global.anthropic.claude-opus-5-5", 4],
  ["bedrock/anthropic.claude-haiku-5-5-20261001-v1:0", 0.1],
  ["vertex/claude-opus-5-5@20260901", 4],
  ["bedrock/anthropic.claude-opus-5-20260301-v1:0", 8],
  ["openai/gpt-6", 8],
])("a million input tokens of %s cost $%d", (model, usd) => {
  expect(costOf(model, { input: 1000, output: 0, cacheRead: 0, cacheWrite: 0 }) * 1000).toBeCloseTo(usd);
});
