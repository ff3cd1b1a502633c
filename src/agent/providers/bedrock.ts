import { AnthropicBedrock } from "@anthropic-ai/bedrock-sdk";
import type { Provider } from "../provider.ts";
import { messagesProvider } from "./messages.ts";
import { required, withoutAnthropicHeaders, type ModelSettings } from "./settings.ts";

export function connect(settings: ModelSettings): Provider {
  const awsRegion = required(settings, "AWS_REGION", "Bedrock");
  const options = {
    awsRegion,
    baseURL: settings.ANTHROPIC_BEDROCK_BASE_URL ?? `https://bedrock-runtime.${awsRegion}.amazonaws.com`,
    defaultHeaders: withoutAnthropicHeaders(settings),
    maxRetries: 0,
  };
  const apiKey = settings.AWS_BEARER_TOKEN_BEDROCK;
  const vendor = "Bedrock with no `AWS_BEARER_TOKEN_BEDROCK`";
  const client = apiKey
    ? new AnthropicBedrock({ ...options, apiKey })
    : new AnthropicBedrock({
        ...options,
        apiKey: null,
        awsAccessKey: required(settings, "AWS_ACCESS_KEY_ID", vendor),
        awsSecretKey: required(settings, "AWS_SECRET_ACCESS_KEY", vendor),
        awsSessionToken: settings.AWS_SESSION_TOKEN,
      });
  return messagesProvider({ client, cacheMark: "last block" });
}
