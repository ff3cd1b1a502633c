import type { IncomingMessage, ServerResponse } from "node:http";
import { Probot } from "probot";

/** Where there is no proxy, the register-an-App page gives GitHub the root as the webhook address. */
const PATHS = ["/api/github/webhooks", "/"];
/** GitHub sends nothing larger. */
const MAX_WEBHOOK_MB = 25;
const MAX_WEBHOOK_BYTES = MAX_WEBHOOK_MB * 1024 * 1024;
/** After nine seconds Probot answers 202, whether or not the delivery is ever stored. */
const STORE_WITHIN_MS = 8000;

type Middleware = (request: IncomingMessage, response: ServerResponse) => Promise<boolean>;

/** Probot's own route reads a body of any size, and does so before it can check the signature. */
export class BoundedProbot extends Probot {
  override async getNodeMiddleware(): Promise<Middleware> {
    const routes = new Map<string | undefined, Middleware>();
    for (const path of PATHS) routes.set(path, await super.getNodeMiddleware({ path }));

    return async (request: IncomingMessage, response: ServerResponse) => {
      const route = request.method === "POST" && routes.get(request.url?.split("?")[0]);
      if (!route) return false;
      const body = await readBody(request);
      if (body !== undefined) return route(Object.assign(request, { body }), response);
      response.writeHead(413, { "content-type": "application/json", connection: "close" });
      response.end(JSON.stringify({ error: `A webhook may be at most ${MAX_WEBHOOK_MB} MB.` }));
      return true;
    };
  }
}

async function readBody(request: IncomingMessage): Promise<string | undefined> {
  if (Number(request.headers["content-length"]) > MAX_WEBHOOK_BYTES) return undefined;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_WEBHOOK_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** Fails a delivery that the store has not taken in time, so that GitHub does not count it as delivered. */
export function storedInTime(storing: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    const late = (): void => reject(new Error("The store did not answer in time."));
    const timer = setTimeout(late, STORE_WITHIN_MS);
    void storing.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
