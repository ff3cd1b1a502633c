import { readFile } from "node:fs/promises";
import { AnthropicVertex } from "@anthropic-ai/vertex-sdk";
import { GoogleAuth, type AuthClient, type JWTInput } from "google-auth-library";
import { messageOf } from "../../core/errors.ts";
import { Halt } from "../halt.ts";
import type { Provider } from "../provider.ts";
import { messagesProvider } from "./messages.ts";
import { required, withoutAnthropicHeaders, type ModelSettings } from "./settings.ts";

const SCOPE = "https://www.googleapis.com/auth/cloud-platform";

export async function connect(settings: ModelSettings): Promise<Provider> {
  const client = new AnthropicVertex({
    region: settings.CLOUD_ML_REGION ?? "global",
    projectId: required(settings, "ANTHROPIC_VERTEX_PROJECT_ID", "Vertex"),
    authClient: await signIn(required(settings, "GOOGLE_APPLICATION_CREDENTIALS", "Vertex")),
    baseURL: settings.ANTHROPIC_VERTEX_BASE_URL ?? null,
    defaultHeaders: withoutAnthropicHeaders(settings),
    maxRetries: 0,
  });
  return messagesProvider({ client, cacheMark: "last block" });
}

async function signIn(path: string): Promise<AuthClient> {
  try {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- its risk is a stranger's file, and this is the job's own
    return new GoogleAuth({ scopes: SCOPE }).fromJSON(JSON.parse(await readFile(path, "utf8")) as JWTInput);
  } catch (error) {
    // A syntax error quotes the text around it, which may be the private key.
    const cause = error instanceof SyntaxError ? "it is not JSON" : messageOf(error);
    throw new Halt(
      "misconfigured",
      `\`GOOGLE_APPLICATION_CREDENTIALS\` must be the path of a Google credentials file (${cause}).`,
    );
  }
}
