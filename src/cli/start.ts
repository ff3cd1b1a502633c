import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { pino } from "pino";
import { run } from "probot";
import { readAppEnvironment } from "../app/environment.ts";
import { startApp } from "../app/server.ts";
import { packageFile } from "../system/package-files.ts";
import { stopRequested } from "./signals.ts";

export async function start(): Promise<void> {
  const stopping = stopRequested();
  const env = { ...(existsSync(".env") ? parseEnv(readFileSync(".env", "utf8")) : {}), ...process.env };
  const options = readAppEnvironment(env);
  const server = options
    ? await startApp({ ...options, log: pino({ level: options.logLevel }) })
    : await registrationPage();
  await stopping;
  await server.stop();
}

function registrationPage(): Promise<{ stop(): Promise<void> }> {
  // Probot looks for the manifest only in the working directory.
  if (!existsSync("app.yml")) copyFileSync(packageFile("app.yml"), "app.yml");
  return run(() => undefined);
}
