// The real App as a process, without the pauses between writes that `worktrain start` makes for GitHub's sake.
import { pino } from "pino";
import { startApp } from "../../src/app/server.ts";
import "../../src/cli/loopback-only.ts";
import { stopRequested } from "../../src/cli/signals.ts";

const stopping = stopRequested();
const app = await startApp({ ...JSON.parse(process.env.APP_OPTIONS), log: pino(), throttle: false });
process.send(app.url, () => process.disconnect());
await stopping;
await app.stop();
