import { generateKeyPairSync } from "node:crypto";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { z } from "zod";
import { packageFile } from "../system/package-files.ts";
import { RunnerPool, type Executor } from "./actions/pool.ts";
import { githubHandler, type Handler } from "./api.ts";
import { listen } from "./listen.ts";
import { Webhooks } from "./webhooks.ts";
import { World, type WorldOptions } from "./world.ts";

const manifestSchema = z.object({
  name: z.string(),
  default_permissions: z.record(z.string(), z.enum(["read", "write"])),
  default_events: z.array(z.string()),
});

export interface SimulatedGitHub {
  world: World;
  webhooks: Webhooks;
  runners: RunnerPool;
  /** The App's key. */
  privateKey: string;
  /** Stands between the socket and the API, to watch requests or spoil them. */
  intercept: (request: Request, next: Handler) => Promise<Response>;
  close(): Promise<void>;
}

/** Slow to make, so one pair serves the process. */
let keys: { publicKey: string; privateKey: string } | undefined;

/** Registers the App from the real `app.yml`, so it gets exactly the permissions and events that it asks for. */
export function registerApp(): { app: WorldOptions["app"]; privateKey: string } {
  const manifest = manifestSchema.parse(parse(readFileSync(packageFile("app.yml"), "utf8")));
  keys ??= generateKeyPairSync("rsa", {
    modulusLength: 2048,
    publicKeyEncoding: { type: "spki", format: "pem" },
    privateKeyEncoding: { type: "pkcs1", format: "pem" },
  });
  const { publicKey, privateKey } = keys;
  const { name, default_permissions: permissions, default_events: events } = manifest;
  return { app: { slug: name.toLowerCase(), permissions, events, publicKey }, privateKey };
}

export async function startGitHub(options: {
  directory: string;
  execute: Executor;
}): Promise<SimulatedGitHub> {
  const { app, privateKey } = registerApp();
  const directory = join(options.directory, "repositories");
  mkdirSync(directory, { recursive: true });

  const listener = await listen((request) => github.intercept(request, handler));
  const world = new World({ origin: listener.origin, directory, app });
  const handler = githubHandler(world);
  const runners = new RunnerPool(world, options.execute);
  const github: SimulatedGitHub = {
    world,
    runners,
    privateKey,
    webhooks: new Webhooks(world),
    intercept: (request, next) => next(request),
    async close(): Promise<void> {
      await runners.stop();
      await listener.close();
    },
  };
  return github;
}
