import { messageOf } from "../../core/errors.ts";
import type { Usage } from "../../core/prices.ts";
import { errorKind, ModelError, type Reply } from "../provider.ts";

/** No status or code is common to the vendors, so their words are all there is to go by. */
const OVERFLOW = /(prompt|input) is too long|context.(length|window|size|limit)|input token count .*exceeds/i;

export const CONTEXT_FULL: Reply = { end: "context full", text: "", calls: [], usage: [] };

export function isOverflow({ kind, message }: ModelError): boolean {
  return kind === "rejected" && OVERFLOW.test(message);
}

export function modelError(
  error: unknown,
  http: { status: number | undefined; headers: Headers | undefined } | undefined,
  usage: Usage[],
): ModelError {
  const retryAfter = Number(http?.headers?.get("retry-after") ?? Number.NaN);
  // "Connection error." alone would not tell a wrong address from a refused token.
  const cause = error instanceof Error && error.cause ? ` (${messageOf(rootCause(error))})` : "";
  return new ModelError(messageOf(error) + cause, errorKind(http?.status), {
    retryAfterMs: Number.isFinite(retryAfter) ? retryAfter * 1000 : undefined,
    usage,
  });
}

function rootCause(error: Error): Error {
  return error.cause instanceof Error ? rootCause(error.cause) : error;
}
