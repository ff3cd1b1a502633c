import { onTestFinished, vi } from "vitest";

export { MINUTE } from "../../src/core/decide/step.ts";

/** Gives a function that moves the clock of both the App and GitHub on. */
export function movableClock() {
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}
