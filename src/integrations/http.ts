import { z } from "zod";
import { Refusal } from "../github/failures.ts";

/** Short, because the repository's next item waits while an effect is tried. */
export const TIMEOUT_MS = 8000;

const causeSchema = z.object({ cause: z.object({ code: z.string() }) });

/** One request, with no redirect followed. Its errors never hold the address, which may be a secret. */
export async function send(
  service: string,
  url: string,
  init: RequestInit,
): Promise<{ status: number; headers: Headers; text: string }> {
  try {
    const response = await fetch(url, {
      ...init,
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (error) {
    const cause = causeSchema.safeParse(error).data?.cause.code ?? (error as Error).name;
    // eslint-disable-next-line preserve-caught-error -- the cause names the host
    throw new Error(`${service} did not answer (${cause}).`);
  }
}

/** A rate limit counts as an ordinary failure, so that no outside service can keep an effect alive for good. */
export function httpFailure(service: string, status: number, detail = ""): Error {
  const message = `${service} answered ${status}${detail && `: ${detail}`}`;
  return status < 500 && ![401, 408, 409, 429].includes(status) ? new Refusal(message) : new Error(message);
}
