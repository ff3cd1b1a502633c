import { setTimeout as sleep } from "node:timers/promises";

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
export const median = (values) => quantile(values, 0.5);

export const ms = (value) => `${value.toFixed(value < 10 ? 1 : 0)} ms`;
export const seconds = (value) => `${(value / 1000).toFixed(2)} s`;
export const megabytes = (bytes) => `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
export const times = (ratio) => `${ratio.toFixed(2)}×`;

export async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

export async function repeat(count, action) {
  const results = [];
  for (let index = 0; index < count; index++) results.push(await action(index));
  return results;
}

export async function until(condition, { minutes = 5, everyMs = 10 } = {}) {
  const deadline = performance.now() + minutes * 60_000;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Never true: ${condition}`);
    await sleep(everyMs);
  }
}
