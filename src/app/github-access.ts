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
