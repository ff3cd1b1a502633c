import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { parseEnv } from "node:util";
import { InputError } from "../core/errors.ts";
import { decodeText } from "../core/yaml-file.ts";

export const ENV_FILE = resolve(".env");

/** The process's variables, over those of `.env` in the working directory. */
export function environment(): NodeJS.ProcessEnv {
  const text = existsSync(ENV_FILE) ? decodeText(readFileSync(ENV_FILE)) : "";
  if (text === undefined) throw new InputError(`${ENV_FILE} cannot be read as text. Save it as UTF-8.`);
  const set = Object.entries(process.env).filter(([, value]) => value);
  return { ...parseEnv(text), ...Object.fromEntries(set) };
}

/** For an App that takes no webhooks: with a secret that nobody knows, every delivery is refused. */
export function withoutWebhooks(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return { ...env, WEBHOOK_SECRET: randomBytes(32).toString("hex"), WEBHOOK_PROXY_URL: "" };
}
