import { ProbotOctokit, type Probot } from "probot";
import { readBot } from "../github/activity.ts";
import { statusOf } from "../github/failures.ts";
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
  const self = await probot.auth();
  const clients = new Map<number, ProbotOctokit>();
  // Octokit would keep a token that GitHub has ended early until its hour is up.
  const rejected = new Set<number>();

  const connect = async (installationId: number): Promise<ProbotOctokit> => {
    const octokit = await probot.auth(installationId);
    octokit.hook.error("request", (error) => {
      if (statusOf(error) === 401) rejected.add(installationId);
      throw error;
    });
    clients.set(installationId, octokit);
    return octokit;
  };

  return {
    bot: await readBot(self),
    async client(installationId) {
      if (installationId === undefined) return self;
      const octokit = clients.get(installationId) ?? (await connect(installationId));
      if (rejected.delete(installationId))
        await octokit.auth({ type: "installation", installationId, refresh: true });
      return octokit;
    },
  };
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
