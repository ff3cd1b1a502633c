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

export function stopOf(error: unknown): Stop {
  return {
    cause: error instanceof Halt ? error.cause : "crash",
    detail: clipMiddle(messageOf(error), 16_000),
  };
}
