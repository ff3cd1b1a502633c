import { connect, createServer, type NetConnectOpts, type Server } from "node:net";

/** A server that passes each of its connections on to another. */
export function forwardingTo(target: NetConnectOpts): Server {
  return createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const upstream = connect({ ...target, allowHalfOpen: true });
    client.pipe(upstream).pipe(client);
    client.on("error", () => undefined).on("close", () => upstream.destroySoon());
    upstream.on("error", () => client.destroy());
  });
}
