import { ProbotOctokit, type Probot } from "probot";
import { readBot } from "../github/activity.ts";
import { statusOf } from "../github/failures.ts";
import type { AppContext } from "./context.ts";

/**
 * Probot's client repeats failed writes and sleeps through rate limits. Here it does neither:
 * the outbox looks before it sends again, and waits without holding up other work.
 */
export function octokitClass(throttle: boolean): typeof ProbotOctokit {
  return ProbotOctokit.defaults((options: { throttle?: object; auth?: object }) => ({
    ...options,
    auth: withoutSharedParts(options.auth),
    retry: { enabled: false },
    throttle: {
      ...options.throttle,
      enabled: throttle,
      onRateLimit: () => false,
      onSecondaryRateLimit: () => false,
    },
  }));
}

/** Probot's `request` ignores the base URL, and its `cache` would keep a token after its client is dropped. */
function withoutSharedParts(auth: object = {}): object {
  return Object.fromEntries(Object.entries(auth).filter(([name]) => name !== "request" && name !== "cache"));
}

export async function githubAccess(probot: Probot): Promise<AppContext["github"]> {
  const clients = new Map<number | undefined, ProbotOctokit>();
  const connect = async (installationId?: number): Promise<ProbotOctokit> => {
    const octokit = await probot.auth(installationId);
    // Octokit would keep a token that GitHub has ended early until its hour is up.
    octokit.hook.error("request", (error) => {
      if (statusOf(error) === 401 && installationId) clients.delete(installationId);
      throw error;
    });
    clients.set(installationId, octokit);
    return octokit;
  };
  const client = async (installationId?: number): Promise<ProbotOctokit> =>
    clients.get(installationId) ?? connect(installationId);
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
