import Anthropic from "@anthropic-ai/sdk";
import { Halt } from "../halt.ts";
import type { Provider } from "../provider.ts";
import { messagesProvider } from "./messages.ts";
import type { ModelSettings } from "./settings.ts";

export function connect({ ANTHROPIC_API_KEY: apiKey, ANTHROPIC_BASE_URL }: ModelSettings): Provider {
  if (!apiKey) {
    throw new Halt(
      "misconfigured",
      "There is no model key. Add an Actions secret named `ANTHROPIC_API_KEY` to the repository.",
    );
  }
  const client = new Anthropic({ apiKey, baseURL: ANTHROPIC_BASE_URL ?? null, maxRetries: 0 });
  return messagesProvider({ client, cacheMark: "request" });
}
