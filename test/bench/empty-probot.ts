// The baseline for webhooks: Probot checks the signature, and a handler does nothing.
import { pino } from "pino";
import { Probot, Server } from "probot";
import "../../src/cli/loopback-only.ts";

const {
  appId,
  privateKey,
  webhookSecret: secret,
  apiUrl: baseUrl,
  host,
} = JSON.parse(process.env.APP_OPTIONS);
const log = pino({ level: "warn" });
const server = new Server({
  host,
  port: "0",
  log,
  Probot: Probot.defaults({ appId, privateKey, secret, baseUrl, log }),
});
await server.load((app) => app.onAny(() => {}));
await server.start();
process.send(`http://${server.host}:${server.port}`);
