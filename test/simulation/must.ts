export class BrokenPromise extends Error {}

export function must(condition, promise, detail) {
  if (!condition) throw new BrokenPromise(`${promise}: ${detail}`);
}
