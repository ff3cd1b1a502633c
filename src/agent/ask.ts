import { setTimeout as sleep } from "node:timers/promises";
import type { Emit } from "./events.ts";
import { Halt } from "./halt.ts";
import type { Meter } from "./meter.ts";
import { ModelError, type Conversation, type Reply } from "./provider.ts";

const MAX_TRIES = 6;
const MAX_WAIT_MS = 120_000;
const STALL_MINUTES = 5;

export interface Question {
  conversation: Conversation;
  model: string;
  step: string;
}

/** One turn of the model, with passing failures retried and every call paid for. */
export async function ask({ conversation, model, step }: Question, meter: Meter, emit: Emit): Promise<Reply> {
  meter.beforeTurn();
  let stalls = 0;
  for (let tries = 1; ; tries++) {
    meter.beforeCall();
    const stall = new AbortController();
    const silence = setTimeout(() => stall.abort(), STALL_MINUTES * 60_000);
    try {
      const reply = await conversation
        .reply({
          step,
          signal: AbortSignal.any([meter.signal, stall.signal]),
          onActivity: () => silence.refresh(),
        })
        .finally(() => clearTimeout(silence));
      meter.record(model, reply.usage);
      emit({ type: "reply", step, text: reply.text, calls: reply.calls, usage: reply.usage });
      return reply;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      meter.record(model, error.extra.usage ?? []);
      meter.signal.throwIfAborted();
      if (stall.signal.aborted) {
        const silent = `The model's answer stalled for ${STALL_MINUTES} minutes`;
        if (stalls++ > 0) throw new Halt("stuck", `${silent}, twice.`);
        emit({ type: "note", text: `${silent}. Asking again.` });
        continue;
      }
      if (error.kind === "misconfigured") {
        throw new Halt(
          "misconfigured",
          `${model} cannot be used: ${error.message}\nCheck the model key and the model's name.`,
        );
      }
      if (error.kind === "rejected" || tries >= MAX_TRIES) throw new Halt("model", error.message);
      const wait = Math.min(error.extra.retryAfterMs ?? 2 ** tries * 250 * (1 + Math.random()), MAX_WAIT_MS);
      emit({ type: "note", text: `The model call failed (${error.message}). Trying again.` });
      await sleep(wait, undefined, { signal: meter.signal }).catch(() => undefined);
    }
  }
}
