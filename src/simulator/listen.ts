import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";

export interface Listener {
  origin: string;
  close: () => Promise<void>;
}

/** Serves on a free port of the loopback address. */
export async function listen(handle: (request: Request) => Response | Promise<Response>): Promise<Listener> {
  const listener = getRequestListener(handle, { overrideGlobalObjects: false });
  // On a busy machine, closing idle connections races with the clients that reuse them.
  const server = createServer(
    { keepAliveTimeout: 120_000 },
    (request, response) => void listener(request, response),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
