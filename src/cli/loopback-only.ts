// Importing this makes the process fail on any connection that would leave the machine.
import { Socket } from "node:net";

const LOOPBACK = /^(localhost|127(\.\d+){3}|::1|\[::1\])$/;

function hostOf(args: unknown[]): string | undefined {
  const [first, second] = args.flat();
  const host = typeof first === "object" && first !== null && "host" in first ? first.host : second;
  return typeof host === "string" ? host : undefined;
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is called with its own `this` below
const connect = Socket.prototype.connect as (...args: unknown[]) => Socket;

Socket.prototype.connect = function (this: Socket, ...args: unknown[]): Socket {
  const host = hostOf(args);
  if (host === undefined || LOOPBACK.test(host)) return connect.apply(this, args);
  const error = new Error(`Refused to connect to ${host}: only loopback addresses may be used here.`);
  // Thrown where no retry loop can swallow it.
  process.nextTick(() => {
    throw error;
  });
  return this.destroy();
};
