import { getPrivateKey } from "@probot/get-private-key";
import { z } from "zod";
import { InputError, messageOf } from "../core/errors.ts";
import type { StorePlace } from "../store/store.ts";
import type { AppOptions } from "./server.ts";

const storeSchema = z.object({
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, "must start with postgres://, or be unset to use SQLite")
    .optional(),
  WORKTRAIN_DATA_DIR: z.string().default(".data"),
});

const schema = z.object({
  APP_ID: z.coerce.number("must be the App's numeric id").int().positive(),
  // Probot would fall back to a secret that everyone knows.
  WEBHOOK_SECRET: z.string("must be set to the App's webhook secret"),
  GITHUB_API_URL: z.url().default("https://api.github.com"),
  HOST: z.string().default("localhost"),
  PORT: z.coerce.number().int().min(0).max(65_535).default(3000),
  LOG_LEVEL: z.enum(["trace", "debug", "info", "warn", "error", "fatal", "silent"]).default("info"),
  WEBHOOK_PROXY_URL: z.url().optional(),
  WORKTRAIN_ADMIN_TOKEN: z.string().optional(),
});

export type AppEnvironment = Omit<AppOptions, "log"> & { logLevel: string };

/** The App's settings, or nothing when it has not been registered yet. */
export function readAppEnvironment(given: NodeJS.ProcessEnv): AppEnvironment | undefined {
  const env = withoutEmpty(given);
  if (!env.APP_ID && !env.PRIVATE_KEY && !env.PRIVATE_KEY_PATH) return undefined;
  const data = parse(schema, env);
  return {
    appId: data.APP_ID,
    privateKey: privateKey(env),
    webhookSecret: data.WEBHOOK_SECRET,
    apiUrl: data.GITHUB_API_URL.replace(/\/+$/, ""),
    host: data.HOST,
    port: data.PORT,
    logLevel: data.LOG_LEVEL,
    webhookProxy: data.WEBHOOK_PROXY_URL,
    ...readStorePlace(env),
    adminToken: data.WORKTRAIN_ADMIN_TOKEN,
  };
}

export function readStorePlace(env: NodeJS.ProcessEnv): StorePlace {
  const data = parse(storeSchema, withoutEmpty(env));
  return { databaseUrl: data.DATABASE_URL, dataDirectory: data.WORKTRAIN_DATA_DIR };
}

function withoutEmpty(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value));
}

function parse<T>(variables: z.ZodType<T>, env: NodeJS.ProcessEnv): T {
  const parsed = variables.safeParse(env);
  if (parsed.success) return parsed.data;
  throw new InputError(
    parsed.error.issues.map(({ path, message }) => `${path.join()}: ${message}.`).join("\n"),
  );
}

function privateKey(env: NodeJS.ProcessEnv): string {
  try {
    const key = getPrivateKey({ env });
    if (key) return key;
  } catch (error) {
    throw new InputError(`PRIVATE_KEY: ${messageOf(error)}`);
  }
  throw new InputError(
    "PRIVATE_KEY: must be set to the App's private key, or PRIVATE_KEY_PATH to its .pem file.",
  );
}
