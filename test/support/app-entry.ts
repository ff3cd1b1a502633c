// The real App as a process, with options that `worktrain start` does not offer.
import { pino } from "pino";
import { startApp } from "../../src/app/server.ts";
import "../../src/cli/loopback-only.ts";
import { stopRequested } from "../../src/cli/signals.ts";

const stopping = stopRequested();
const app = await startApp({ ...JSON.parse(process.env.APP_OPTIONS), log: pino() });
process.on("message", () => process.send(process.resourceUsage()));
process.send(app.url);
process.channel.unref();
await stopping;
await app.stop();
