import type { Logger } from "pino";
import type { Decision } from "../core/decide/index.ts";
import type { Bot, Repo } from "../github/client.ts";
import type { Db, Repository } from "../store/repositories.ts";
import type { Extension } from "./extension.ts";

/** What the App's parts share. Nothing else reaches the clock, the store or GitHub. */
export interface AppContext {
  db: Db;
  log: Logger;
  now: () => number;
  /** How often to look for what no webhook reported. */
  sweepMs: number;
  github: {
    bot: Bot;
    /** A client for the App itself, or for one installation. */
    client: (installationId?: number) => Promise<Pick<Repo, "request" | "graphql">>;
  };
  extensions?: readonly Extension[] | undefined;
  onDecision?: ((decision: Decision) => void) | undefined;
}

export async function repoOf(
  { github }: AppContext,
  { installationId, owner, name }: Repository,
): Promise<Repo> {
  const { request, graphql } = await github.client(installationId);
  return { request, graphql, at: { owner, repo: name }, bot: github.bot };
}
