import { signalText, type Signal } from "../core/artifacts.ts";
import { messageOf } from "../core/errors.ts";
import type { Stop } from "../core/result.ts";
import { clipMiddle } from "../core/words.ts";

/** Ends a job early, for a reason that its result reports. */
export class Halt extends Error {
  constructor(
    override readonly cause: Stop["cause"],
    detail: string,
  ) {
    super(detail);
  }
}

/** The agent asked for a person. */
export class SignalHalt extends Halt {
  constructor(readonly signal: Signal) {
    super("signal", signalText(signal));
  }
}

export function stopOf(error: unknown): Stop {
  return {
    cause: error instanceof Halt ? error.cause : "crash",
    detail: clipMiddle(messageOf(error), 16_000),
  };
}
