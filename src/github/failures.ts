import { z } from "zod";
import { messageOf } from "../core/errors.ts";

/** A write that will not succeed however often it is tried. */
export class Refusal extends Error {}

const httpErrorSchema = z.object({
  status: z.number(),
  response: z.object({ headers: z.record(z.string(), z.unknown()) }).optional(),
});

export function statusOf(error: unknown): number | undefined {
  return httpErrorSchema.safeParse(error).data?.status;
}

/** Turns the given HTTP statuses into "nothing there". */
export async function unless<T>(statuses: readonly number[], response: Promise<T>): Promise<T | undefined> {
  try {
    return await response;
  } catch (error) {
    if (statuses.includes(statusOf(error) ?? 0)) return undefined;
    throw error;
  }
}

export type Failure = { kind: "refused" } | { kind: "passing" } | { kind: "rate limit"; waitMs: number };

export function classify(error: unknown, now: number): Failure {
  if (error instanceof Refusal) return { kind: "refused" };
  const http = httpErrorSchema.safeParse(error).data;
  if (!http) return { kind: "passing" };
  const headers = http.response?.headers ?? {};
  if (http.status === 429 || (http.status === 403 && /rate limit/i.test(messageOf(error)))) {
    const untilReset =
      headers["x-ratelimit-remaining"] === "0" ? Number(headers["x-ratelimit-reset"]) * 1000 - now : 0;
    const waitMs = Number(headers["retry-after"]) * 1000 || untilReset || 60_000;
    return { kind: "rate limit", waitMs: Math.max(waitMs, 1000) };
  }
  return { kind: [400, 403, 404, 410, 422].includes(http.status) ? "refused" : "passing" };
}
