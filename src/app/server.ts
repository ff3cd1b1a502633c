import type { Server as HttpServer } from "node:http";
import type { Logger } from "pino";
import { Server, type Probot } from "probot";
import { InputError, messageOf } from "../core/errors.ts";
import { githubFetch } from "../github/transport.ts";
import { openStore } from "../store/open.ts";
import type { StorePlace } from "../store/store.ts";
import { markStarted } from "../store/sweeps.ts";
import { Batcher } from "./batcher.ts";
import type { AppContext } from "./context.ts";
import { ExtensionSweeper } from "./extension-sweeper.ts";
import { githubAccess, octokitClass, reusingJwt } from "./github-access.ts";
import { httpHandler } from "./http.ts";
import { LabelSetup } from "./label-setup.ts";
import { Sweeper } from "./sweep.ts";
import { BoundedProbot, storedInTime } from "./webhook-route.ts";
import { receiveWebhooks, type Delivery } from "./webhooks.ts";
import { Worker } from "./worker.ts";

export interface AppOptions extends StorePlace {
  appId: number;
  privateKey: string;
  webhookSecret: string;
  apiUrl: string;
  host: string;
  /** Zero takes any free port. */
  port: number;
  log: Logger;
  adminToken?: string | undefined;
  webhookProxy?: string | undefined;
  sweepMs?: number;
  /** Whether to space writes as GitHub asks. */
  throttle?: boolean;
  /** Whether to create WorkTrain's labels in each new repository. */
  createLabels?: boolean;
  extensions?: AppContext["extensions"];
  onDecision?: AppContext["onDecision"];
}

export interface RunningApp {
  url: string;
  /** Stops taking webhooks, finishes the looks that are under way, and closes the store. */
  stop(): Promise<void>;
}

export async function startApp(options: AppOptions): Promise<RunningApp> {
  const { log, onDecision, extensions = [], sweepMs = 60_000, createLabels = true } = options;
  const { server, probot } = await probotServer(options);
  const github = await githubAccess(probot).catch((error: unknown) => {
    throw new InputError(
      `${options.apiUrl} did not accept the App (${messageOf(error)}). Check APP_ID, PRIVATE_KEY and GITHUB_API_URL.`,
    );
  });
  const store = await openStore(options, (err) => log.error({ err }, "The store cannot be used."));
  await markStarted(store.db, Date.now());
  const app: AppContext = { db: store.db, log, now: Date.now, sweepMs, github, extensions, onDecision };
  const worker = new Worker(app, store);
  const labels = new LabelSetup(app);
  const outside = extensions
    .filter((extension) => extension.sweep !== undefined)
    .map((extension) => new ExtensionSweeper(app, store, extension, () => worker.notify()));
  const sweeper = new Sweeper(app, store, () => {
    worker.notify();
    if (createLabels) labels.notify();
    // Only now does the store know where the App is installed.
    for (const each of outside) each.startOnce();
  });

  const inbox = new Batcher<Delivery>((deliveries) => receiveWebhooks(app, deliveries));
  probot.onAny(async (delivery) => {
    if (/^(installation|repository$)/.test(delivery.name)) sweeper.sweepSoon();
    await storedInTime(inbox.add(delivery));
    worker.notify();
  });
  for (const each of outside) {
    const handler = each.extension.webhooks?.(() => each.hint());
    if (handler) server.addHandler(handler);
  }
  server.addHandler(httpHandler(app, options));
  const http = await server.start();
  const url = `http://${server.host}:${server.port}`;
  log.info(`Listening on ${url}`);
  await worker.start();
  sweeper.sweepSoon();

  const stop = async (): Promise<void> => {
    await Promise.all([
      draining(http, server.stop()),
      sweeper.stop(),
      worker.stop(),
      labels.stop(),
      ...outside.map((each) => each.stop()),
    ]);
    await store.close();
  };
  let stopped: Promise<void> | undefined;
  return { url, stop: () => (stopped ??= stop()) };
}

/** Longer than a webhook may take to be stored. */
const DRAIN_MS = 10_000;

/** A browser or a proxy that keeps using its connection would hold a closing server open for good. */
async function draining(http: HttpServer, closed: Promise<void>): Promise<void> {
  http.prependListener("request", (_request, response) => response.setHeader("connection", "close"));
  const deadline = setTimeout(() => http.closeAllConnections(), DRAIN_MS);
  await closed.finally(() => clearTimeout(deadline));
}

async function probotServer(options: AppOptions): Promise<{ server: Server; probot: Probot }> {
  const { appId, privateKey, log, host, webhookProxy } = options;
  const server = new Server({
    host,
    // Probot reads the number 0 as "not set".
    port: String(options.port) as unknown as number,
    // Below this level Probot logs each request's address and headers, which may hold the admin token.
    log: log.isLevelEnabled("info") ? log.child({}, { level: "warn" }) : log,
    webhookProxy,
    request: { fetch: reusingJwt(githubFetch()) },
    enableStaticFiles: false,
    enableNotFound: false,
    Probot: BoundedProbot.defaults({
      appId,
      privateKey,
      secret: options.webhookSecret,
      baseUrl: options.apiUrl,
      Octokit: octokitClass(options.throttle ?? true),
    }),
  });
  const probot = await new Promise<Probot>((resolve, reject) => void server.load(resolve).catch(reject));
  return { server, probot };
}
