import type { Octokit } from "@octokit/core";
import { ProbotOctokit, type Probot } from "probot";
import { readBot } from "../github/activity.ts";
import { statusOf } from "../github/failures.ts";
import type { AppContext } from "./context.ts";

/**
 * Probot's client repeats failed writes and sleeps through rate limits. Here it does neither:
 * the outbox looks before it sends again, and waits without holding up other work.
 */
export function octokitClass(throttle: boolean): typeof ProbotOctokit {
  return ProbotOctokit.plugin(noClientForEachEvent).defaults(
    (options: { throttle?: object; auth?: object }) => ({
      ...options,
      auth: withoutSharedParts(options.auth),
      retry: { enabled: false },
      throttle: {
        ...options.throttle,
        enabled: throttle,
        onRateLimit: () => false,
        onSecondaryRateLimit: () => false,
      },
    }),
  );
}

/** Probot would build a client for each webhook. That is much of the cost of taking one, and none is ever used. */
function noClientForEachEvent(octokit: Octokit): void {
  const { auth } = octokit;
  octokit.auth = (...args) =>
    (args[0] as { type?: string } | undefined)?.type === "event-octokit"
      ? Promise.resolve(octokit)
      : auth(...args);
}

/** Probot's `request` ignores the base URL, and its `cache` would keep a token after its client is dropped. */
function withoutSharedParts(auth: object = {}): object {
  return Object.fromEntries(Object.entries(auth).filter(([name]) => name !== "request" && name !== "cache"));
}

/** Half of the time for which one is valid. */
const JWT_REUSE_MS = 5 * 60_000;

/** Octokit signs a new JWT for each of the App's own calls. An ETag belongs to its token, so none could be a 304. */
export function reusingJwt(send: typeof fetch): typeof fetch {
  let kept: { header: string; until: number } | undefined;
  return async (url, init = {}) => {
    const headers = new Headers(init.headers);
    const header = headers.get("authorization");
    if (init.method !== "GET" || !header?.startsWith("bearer ey")) return send(url, init);
    if (!kept || Date.now() > kept.until) kept = { header, until: Date.now() + JWT_REUSE_MS };
    headers.set("authorization", kept.header);
    const response = await send(url, { ...init, headers });
    if (response.status === 401) kept = undefined;
    return response;
  };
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
