import { onTestFinished, vi } from "vitest";

export const MINUTE = 60_000;

/** Gives a function that moves the clock of both the App and GitHub on. */
export function movableClock() {
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  return (ms) => vi.setSystemTime(Date.now() + ms);
}
