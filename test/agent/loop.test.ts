import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { runAgent } from "../support/agent.ts";

const done = complete(handoff());
const look = call("read_file", { path: "." });
const failsFirst = (times, failure) => {
  let count = 0;
  return () => (count++ < times ? { ...done, ...failure } : done);
};

test("each request repeats the last one exactly, so all of that is read from the cache", async () => {
  const { events, model } = await runAgent(inOrder(look, look, done));
  const usage = events.filter(({ type }) => type === "reply").map((event) => event.usage[0]);
  expect(usage[2].cacheRead).toBe(usage[1].cacheRead + usage[1].cacheWrite);
  expect(usage[1].cacheRead).toBe(usage[0].cacheWrite);
  expect(model.turns.map(({ step, request }) => [step, request.stream])).toEqual(
    Array(3).fill(["sample/work", true]),
  );
});

test.each([
  [{ fail: 529, retryAfterSeconds: 0 }],
  [{ fail: 429, retryAfterSeconds: 0 }],
  [{ fail: "mid-stream" }],
  [{ fail: "truncated" }],
])("a passing failure (%j) is retried with the same history", async (failure) => {
  const { stop, model, spend } = await runAgent(failsFirst(1, failure));
  expect(stop).toBeUndefined();
  expect(model.turns[1].request).toEqual(model.turns[0].request);
  expect(spend[0].calls).toBe(typeof failure.fail === "number" ? 1 : 2);
});

test.each([
  ["a lasting outage", inOrder({ fail: 500, retryAfterSeconds: 0 }), {}, "model", 6],
  ["a bad request", inOrder({ fail: 400 }), {}, "model", 1],
  ["a bad key", inOrder({ fail: 401 }), {}, "misconfigured", 1],
  ["a refusal", inOrder({ stop: "refusal" }), {}, "refusal", 1],
  ["a full context", inOrder({ stop: "model_context_window_exceeded" }), {}, "model", 1],
  ["the turn limit", ({ index }) => call("read_file", { path: `${index}` }), { turns: 3 }, "turns", 3],
  ["the allowance", inOrder({ ...look, outputTokens: 60_000 }), { usd: 1 }, "budget", 2],
  ["the time limit", () => new Promise(() => {}), { minutes: 0.02 }, "time", 1],
  ["talk with no artifact", inOrder({ text: "All done!" }), {}, "no_artifact", 4],
  ["an artifact that stays invalid", inOrder(complete({ kind: "wr.coding_handoff" })), {}, "no_artifact", 4],
  ["only an artifact that was not asked for", inOrder(complete(verdict("clean"))), {}, "no_artifact", 4],
])("%s ends the step", async (_name, script, limits, cause, calls) => {
  const { stop, model, artifacts } = await runAgent(script, { limits });
  expect([stop.cause, model.turns.length, artifacts]).toEqual([cause, calls, []]);
});

test("an invalid artifact goes back with its error, and extra artifacts are ignored", async () => {
  const both = call("complete_step", { notes: "", artifacts: [verdict("clean"), handoff()] });
  const { model, artifacts } = await runAgent(
    inOrder(complete({ kind: "wr.coding_handoff", summary: "x" }), both),
  );
  expect(model.turns[1].results).toEqual([{ isError: true, text: expect.stringContaining("title") }]);
  expect(artifacts).toEqual([handoff()]);
});

test("a call that was cut off is not run, and a paused turn is resumed", async () => {
  const cutOff = { ...call("write_file", { path: "half.txt", content: "ha" }), stop: "max_tokens" };
  const { stop, root } = await runAgent(inOrder(cutOff, { text: "Thinking", stop: "pause_turn" }, done));
  expect([stop, existsSync(`${root}/half.txt`)]).toEqual([undefined, false]);
});

test("a long run is compacted: the summary goes back verbatim, and its tokens are paid for", async () => {
  const read = call("read_file", { path: "big.txt" });
  const files = { "big.txt": "a long line of text\n".repeat(1000) };
  const { stop, model, events } = await runAgent(inOrder(read, look, done), { files, compactAbove: 4000 });
  expect(stop).toBeUndefined();
  expect(model.turns[2].request.messages[3].content[0]).toMatchObject({
    type: "compaction",
    content: expect.any(String),
  });
  const [compaction, message] = events.filter(({ type }) => type === "reply")[1].usage;
  expect(compaction.cacheWrite).toBeGreaterThan(4000);
  expect(message.input).toBeLessThan(100);
});
