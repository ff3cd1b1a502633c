import type { Extension } from "../app/extension.ts";

/** The integrations in the operator's config. With no such file, none of their code is loaded. */
export async function extensionsFrom(env: NodeJS.ProcessEnv): Promise<Extension[]> {
  const path = env.WORKTRAIN_CONFIG;
  return path ? (await import("../integrations/index.ts")).loadIntegrations(path, env) : [];
}
