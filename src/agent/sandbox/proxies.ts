import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { holdsCredential } from "../../core/sandbox/registries.ts";
import { machineProxy, proxyEnvironment } from "../../system/proxy.ts";

export type Close = () => Promise<void>;

/** Returns when the server listens. Closing it also ends its connections. */
export async function serve(
  server: Server,
  at: { path: string } | { host: string; port: 0 },
): Promise<Close> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(server.listen(at).unref(), "listening");
  return () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(() => resolve()));
  };
}

/** How set-up reaches the machine's proxy. If that needs a password, set-up gets a relay which adds it. */
export async function setUpProxy(): Promise<{ env: Record<string, string>; close: Close }> {
  const proxy = machineProxy();
  if (!proxy || ![proxy.http, proxy.https].some((url) => url && holdsCredential(url)))
    return { env: proxy ? proxyEnvironment(proxy) : {}, close: () => Promise.resolve() };

  // Other users of the machine can reach the port too.
  const token = randomBytes(16).toString("hex");
  const relay = (await import("./proxy-servers.ts")).relayProxy(token);
  const close = await serve(relay, { host: "127.0.0.1", port: 0 });
  const url = `http://srt:${token}@127.0.0.1:${(relay.address() as AddressInfo).port}`;
  return { env: proxyEnvironment({ ...proxy, http: proxy.http && url, https: proxy.https && url }), close };
}
