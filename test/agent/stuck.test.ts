import { expect, onTestFinished, test, vi } from "vitest";
import { ask } from "../../src/agent/ask.ts";
import { stopOf } from "../../src/agent/halt.ts";
import { Meter } from "../../src/agent/meter.ts";
import { ModelError } from "../../src/agent/provider.ts";
import { StuckWatch } from "../../src/agent/stuck.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { runAgent } from "../support/agent.ts";
import { handoff } from "../support/artifacts.ts";

/** Each word is a turn: its command, then its output after `=`, or its error after `!`. */
function watch(turns) {
  const stuck = new StuckWatch();
  const seen = [];
  for (const [index, turn] of turns.split(" ").entries()) {
    const [command, text = ""] = turn.split(/[=!]/);
    try {
      if (stuck.observe([{ name: "bash", input: { command } }], [{ text, isError: turn.includes("!") }]))
        seen.push(`nudge ${index + 1}`);
    } catch (error) {
      return [...seen, `${stopOf(error).cause} ${index + 1}`];
    }
  }
  return seen;
}

test.each([
  ["the same call and result", "a a a a", ["nudge 3", "stuck 4"]],
  ["the same but for timings", "a=12ms a=1.5s a=9ms", ["nudge 3"]],
  ["a nudge that helps", "a a a b c d", ["nudge 3"]],
  ["a relapse", "a a a b c c c", ["nudge 3", "stuck 7"]],
  ["a cycle of two", "a b a b a b a", ["nudge 6", "stuck 7"]],
  ["a cycle of four", "a b c d a b c d a b c d", ["nudge 12"]],
  ["only failures", [..."abcdefghijklmnopqrstuvwx"].join("! ") + "!", ["nudge 12", "stuck 24"]],
  ["nothing new, in no order", "a b c d e a c e b d a b d c e b a", ["nudge 17"]],
  ["the same call with new results", "a=1 a=2 a=3 a=4", []],
  ["one failing test between new edits", "t!no a t!no b t!no c t!no d t!no", []],
])("%s", (_name, turns, expected) => {
  expect(watch(turns)).toEqual(expected);
});

test.each([
  ["stops an agent that goes on", [], "stuck"],
  ["lets one finish that heeds it", [complete(handoff())], undefined],
])("one nudge reaches the model, and %s", async (_name, then, cause) => {
  const look = call("read_file", { path: "." });
  const { stop, model } = await runAgent(inOrder(look, look, look, ...then));
  expect(stop?.cause).toBe(cause);
  expect(model.turns.map(({ prompt }) => prompt.includes("same result 3 times"))).toEqual([
    false,
    false,
    false,
    true,
  ]);
});

test.each([
  ["a slow but live stream is left alone", [12], "answered", 1],
  ["a stalled stream is asked again", ["silent", 1], "answered", 2],
  ["a second stall stops the job", ["silent", "silent", 1], "stuck", 2],
])("%s", async (_name, streams, ending, calls) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const reply = vi.fn(async ({ signal, onActivity }) => {
    const minutes = streams[reply.mock.calls.length - 1];
    for (let minute = 0; minutes === "silent" || minute < minutes; minute++) {
      await new Promise((resolve) => setTimeout(resolve, 60_000));
      if (signal.aborted) throw new ModelError("Aborted", "passing");
      if (minutes !== "silent") onActivity();
    }
    return { text: "answered", calls: [], usage: [] };
  });
  const meter = new Meter({ turns: 5, minutes: 60, usd: 1 }, new AbortController().signal);
  const asked = ask({ conversation: { reply }, model: "m", step: "s" }, meter, () => {}).then(
    ({ text }) => text,
    (error) => stopOf(error).cause,
  );
  await vi.advanceTimersByTimeAsync(30 * 60_000);
  expect([await asked, reply.mock.calls.length]).toEqual([ending, calls]);
});
