import { Halt } from "../halt.ts";
import type { Conversation, Provider } from "../provider.ts";
import { credentialFiles, modelSettings, secretsIn, type ModelSettings } from "./settings.ts";

interface Vendor {
  connect(settings: ModelSettings): Provider | Promise<Provider>;
}

/**
 * By the prefix of a model's name. A job loads only the SDKs that it uses. Each is given its credentials, and
 * never searches the machine for any. Each has its own retries off, so that limits are checked before every try.
 */
const VENDORS = new Map<string, () => Promise<Vendor>>([
  ["", () => import("./anthropic.ts")],
  ["bedrock/", () => import("./bedrock.ts")],
  ["vertex/", () => import("./vertex.ts")],
  ["openai/", () => import("./openai.ts")],
]);

export interface ModelAccess {
  provider: Provider;
  /** To mask in logs and results. */
  secrets: string[];
  /** To hide from commands. */
  files: string[];
}

/** Every model that this environment gives access to. A missing key matters only once a model needs it. */
export function modelAccess(env: NodeJS.ProcessEnv): ModelAccess {
  const settings = modelSettings(env);
  const connected = new Map<string, Provider>();
  const provider: Provider = {
    async open(setup): Promise<Conversation> {
      const prefix = setup.model.slice(0, setup.model.indexOf("/") + 1);
      const load = VENDORS.get(prefix);
      if (!load) {
        throw new Halt(
          "misconfigured",
          `\`${setup.model}\` names no known provider. Write \`bedrock/<id>\`, \`vertex/<id>\`, \`openai/<id>\`, or a bare id for Anthropic.`,
        );
      }
      const vendor = connected.get(prefix) ?? (await (await load()).connect(settings));
      connected.set(prefix, vendor);
      return vendor.open({ ...setup, model: setup.model.slice(prefix.length) });
    },
  };
  return { provider, secrets: secretsIn(settings), files: credentialFiles(env) };
}
