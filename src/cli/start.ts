import { readAppEnvironment } from "../app/environment.ts";
import { appLog } from "../app/log.ts";
import { startApp } from "../app/server.ts";
import { environment, withoutWebhooks } from "./environment.ts";
import { extensionsFrom } from "./extensions.ts";
import { serveRegistration } from "./registration.ts";
import { stopRequested } from "./signals.ts";

/** A quiet repository answers 304, which costs no quota. */
const POLL_MS = 10_000;

export async function start({ poll = false }: { poll?: boolean }): Promise<void> {
  const stopping = stopRequested();
  const env = poll ? withoutWebhooks(environment()) : environment();
  const options = readAppEnvironment(env);
  const server = options
    ? await startApp({
        ...options,
        ...(poll ? { sweepMs: POLL_MS } : {}),
        extensions: await extensionsFrom(env),
        log: appLog(options.logLevel),
      })
    : await serveRegistration(env, poll);
  await stopping;
  await server.stop();
}
