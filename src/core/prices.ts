import { z } from "zod";

const rate = z.number().min(0);

/** A repository's own prices, by model, in dollars for a million tokens. */
export const pricesSchema = z.record(
  z.string(),
  z.strictObject({ input: rate, output: rate, cache_read: rate.optional() }),
);

export type Prices = z.output<typeof pricesSchema>;

/** Dollars for a million tokens. */
interface Price {
  input: number;
  output: number;
  cacheRead: number;
  /** Prompts above this many tokens cost `factor` times as much. */
  long?: { above: number; factor: number };
}

const DEAREST: Price = { input: 8, output: 40, cacheRead: 0.8 };
const CACHE_WRITE_FACTOR = 1.25;
const CACHE_READ_FACTOR = 0.1;

const PRICES = new Map<string, Price>([
  ["claude-fable-5-2", { input: 8, output: 40, cacheRead: 0.2 }],
  ["claude-opus-5-5", { input: 4, output: 20, cacheRead: 0.2 }],
  ["claude-sonnet-5-5", { input: 2, output: 10, cacheRead: 0.1 }],
  ["claude-haiku-5-5", { input: 0.1, output: 0.5, cacheRead: 0.01, long: { above: 100_000, factor: 5 } }],
]);

/** Clouds and gateways wrap the name, as in `bedrock/us.anthropic.claude-opus-5-5-v1:0`. */
const CLAUDE_NAME = /\bclaude-[a-z]+-\d+(-\d{1,2}\b)?/;

export interface Usage {
  input: number;
  output: number;
  cacheRead: number;
  cacheWrite: number;
}

/** The cost of one call. A model with no known price is charged as the dearest, never as free. */
export function costOf(model: string, usage: Usage, prices: Prices = {}): number {
  const own = Object.hasOwn(prices, model) ? prices[model] : undefined;
  const price: Price = own
    ? { ...own, cacheRead: own.cache_read ?? own.input * CACHE_READ_FACTOR }
    : (PRICES.get(CLAUDE_NAME.exec(model)?.[0] ?? model) ?? DEAREST);
  const prompt = usage.input + usage.cacheRead + usage.cacheWrite;
  const factor = price.long && prompt > price.long.above ? price.long.factor : 1;
  const input = (usage.input + usage.cacheWrite * CACHE_WRITE_FACTOR) * price.input;
  return (factor * (input + usage.cacheRead * price.cacheRead + usage.output * price.output)) / 1e6;
}
