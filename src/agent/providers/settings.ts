import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { z } from "zod";
import { Halt } from "../halt.ts";

/** Every variable that a provider reads, and how it must be kept. */
const VARIABLES = {
  ANTHROPIC_API_KEY: "secret",
  ANTHROPIC_BASE_URL: "plain",
  ANTHROPIC_CUSTOM_HEADERS: "secret",
  OPENAI_API_KEY: "secret",
  OPENAI_BASE_URL: "plain",
  AWS_REGION: "plain",
  AWS_BEARER_TOKEN_BEDROCK: "secret",
  AWS_ACCESS_KEY_ID: "secret",
  AWS_SECRET_ACCESS_KEY: "secret",
  AWS_SESSION_TOKEN: "secret",
  ANTHROPIC_BEDROCK_BASE_URL: "plain",
  CLOUD_ML_REGION: "plain",
  ANTHROPIC_VERTEX_PROJECT_ID: "plain",
  GOOGLE_APPLICATION_CREDENTIALS: "file",
  ANTHROPIC_VERTEX_BASE_URL: "plain",
} as const;

/** No provider reads these, but a step that signs in to a cloud may leave credentials there. */
const OTHER_FILES = [
  "AWS_SHARED_CREDENTIALS_FILE",
  "AWS_CONFIG_FILE",
  "AWS_WEB_IDENTITY_TOKEN_FILE",
  "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
  "CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE",
  "CLOUDSDK_CONFIG",
];

type Variable = keyof typeof VARIABLES;
export type ModelSettings = Partial<Record<Variable, string>>;

const NAMES = Object.keys(VARIABLES) as Variable[];

/** The providers' variables that have a value. Actions passes a secret that is not set as an empty one. */
export function modelSettings(env: NodeJS.ProcessEnv): ModelSettings {
  return Object.fromEntries(
    NAMES.flatMap((name) => {
      const value = env[name]?.trim();
      return value ? [[name, VARIABLES[name] === "file" ? resolve(value) : value]] : [];
    }),
  );
}

export function secretsIn(settings: ModelSettings): string[] {
  return NAMES.flatMap((name) => (VARIABLES[name] === "secret" ? (settings[name] ?? []) : []));
}

export function credentialFiles(env: NodeJS.ProcessEnv): string[] {
  const google = env.GOOGLE_APPLICATION_CREDENTIALS?.trim();
  return [google, google && subjectTokenFile(google), ...OTHER_FILES.map((name) => env[name])].flatMap(
    (path) => (path ? resolve(path) : []),
  );
}

/** A federated identity keeps its token in a second file, which the first one names. */
function subjectTokenFile(path: string): string | undefined {
  const schema = z.object({ credential_source: z.object({ file: z.string() }) });
  try {
    return schema.parse(JSON.parse(readFileSync(path, "utf8"))).credential_source.file;
  } catch {
    return undefined;
  }
}

export function required(settings: ModelSettings, name: Variable, vendor: string): string {
  const value = settings[name];
  if (value !== undefined) return value;
  throw new Halt(
    "misconfigured",
    `Models on ${vendor} need \`${name}\`. Set it for the WorkTrain step of the runner workflow.`,
  );
}

/** Anthropic's SDKs would send these to a cloud as well, and they may hold a gateway's key. */
export function withoutAnthropicHeaders({
  ANTHROPIC_CUSTOM_HEADERS = "",
}: ModelSettings): Record<string, null> {
  const names = [...ANTHROPIC_CUSTOM_HEADERS.matchAll(/^([^:\n]+):/gm)].map(([, name = ""]) => name.trim());
  return Object.fromEntries(names.map((name) => [name, null]));
}
