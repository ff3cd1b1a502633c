import { mcpVariables } from "../agent/mcp/variables.ts";
import { modelSettings, secretsIn } from "../agent/providers/settings.ts";
import { InputError } from "../core/errors.ts";
import type { StageOptions } from "./stage.ts";

export function hasModelKey(env: NodeJS.ProcessEnv): boolean {
  const settings = modelSettings(env);
  // A server of one's own may need no key.
  return (
    secretsIn(settings).length > 0 ||
    (settings.GOOGLE_APPLICATION_CREDENTIALS ?? settings.OPENAI_BASE_URL) !== undefined
  );
}

export function requireModelKey(env: NodeJS.ProcessEnv): void {
  if (!hasModelKey(env))
    throw new InputError("Set ANTHROPIC_API_KEY to a model key. `worktrain demo` needs none.");
}

/** Gives the simulated runner the models that the user's own variables name. */
export function modelOptions(env: NodeJS.ProcessEnv): Pick<StageOptions, "model" | "actionEnv"> {
  const { ANTHROPIC_BASE_URL: baseUrl, ANTHROPIC_API_KEY: apiKey, ...others } = modelSettings(env);
  return { model: { baseUrl, apiKey }, actionEnv: { ...others, ...mcpVariables(env) } };
}
