import type { Context } from "hono";
import { ApiError } from "../../api/client.ts";

const MAX_BYTES = 16 * 1024;

/** Hono's own limit fails on a body of unstated length, unless it may replace the global `Request`. */
export async function bodyText(c: Context): Promise<string> {
  let body = Buffer.alloc(0);
  for await (const chunk of (c.req.raw.body ?? []) as AsyncIterable<Uint8Array>) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_BYTES) throw new ApiError(413, `A body may have at most ${MAX_BYTES / 1024} KB.`);
  }
  return body.toString();
}
