import { ProbotOctokit, type Probot } from "probot";
import { readBot } from "../github/activity.ts";
import type { AppContext } from "./context.ts";

/**
 * Probot's client repeats failed writes and sleeps through rate limits. Here it does neither:
 * the outbox looks before it sends again, and waits without holding up other work.
 */
export function octokitClass(throttle: boolean): typeof ProbotOctokit {
  return ProbotOctokit.defaults((options: { throttle?: object }) => ({
    ...options,
    retry: { enabled: false },
    throttle: {
      ...options.throttle,
      enabled: throttle,
      onRateLimit: () => false,
      onSecondaryRateLimit: () => false,
    },
  }));
}

export async function githubAccess(probot: Probot): Promise<AppContext["github"]> {
  const clients = new Map<number | undefined, ProbotOctokit>();
  const client = async (installationId?: number): Promise<ProbotOctokit> => {
    const octokit = clients.get(installationId) ?? (await probot.auth(installationId));
    clients.set(installationId, octokit);
    return octokit;
  };
  return { bot: await readBot(await client()), client };
}

/** The same access, but each write is sent only if `confirm` has just passed, however long it was queued. */
export function confirmingWrites(
  github: AppContext["github"],
  confirm: () => Promise<void>,
): AppContext["github"] {
  return {
    ...github,
    async client(installationId) {
      const { request, graphql } = await github.client(installationId);
      const send = request.endpoint.DEFAULTS.request?.fetch as typeof fetch;
      const confirmed: typeof fetch = async (url, init) => {
        if (init?.method !== "GET") await confirm();
        return send(url, init);
      };
      const options = { request: { fetch: confirmed } };
      return { request: request.defaults(options), graphql: graphql.defaults(options) };
    },
  };
}
