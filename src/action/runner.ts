import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as core from "@actions/core";
import { Octokit } from "@octokit/core";
import { z } from "zod";
import { InputError } from "../core/errors.ts";
import type { Repo } from "../github/client.ts";
import { githubFetch } from "../github/transport.ts";
import type { Source } from "./git/source.ts";

const environmentSchema = z.object({
  GITHUB_API_URL: z.string(),
  GITHUB_EVENT_NAME: z.string(),
  GITHUB_EVENT_PATH: z.string(),
  GITHUB_RUN_ID: z.coerce.number(),
  GITHUB_RUN_ATTEMPT: z.coerce.number(),
  GITHUB_WORKSPACE: z.string(),
  RUNNER_TEMP: z.string(),
  RUNNER_ENVIRONMENT: z.string().optional(),
  ACTIONS_RUNTIME_TOKEN: z.string().optional(),
  /** Set by the command line, whose runner is the machine that has the clone. */
  WORKTRAIN_LOCAL_CLONE: z.string().optional(),
});

const eventSchema = z.object({
  repository: z.object({
    name: z.string(),
    owner: z.object({ login: z.string() }),
    clone_url: z.string(),
    html_url: z.string(),
  }),
});

/** What the Actions runner tells this step. */
export interface Runner {
  event: { name: string; payload: unknown };
  run: { id: number; url: string };
  attempt: number;
  /** The id of the job whose result this step makes or publishes. */
  job: string;
  hosted: boolean;
  temp: string;
  /** The runner's own files, which hold tokens. */
  privatePaths: string[];
  secrets: string[];
  source: Source & { token: string };
  repo: Pick<Repo, "request" | "graphql" | "at">;
}

export function readRunner(): Runner {
  const env = environmentSchema.safeParse(process.env).data;
  if (!env) throw new InputError("This program is a GitHub Action, and runs only as a step of a workflow.");
  const payload: unknown = JSON.parse(readFileSync(env.GITHUB_EVENT_PATH, "utf8"));
  const { repository } = eventSchema.parse(payload);
  const token = core.getInput("github-token");
  const { request, graphql } = new Octokit({
    auth: token,
    baseUrl: env.GITHUB_API_URL,
    request: { fetch: githubFetch() },
  });
  const registration = [".credentials", ".credentials_rsaparams"].map((name) =>
    join(env.RUNNER_TEMP, "..", "..", name),
  );
  return {
    event: { name: env.GITHUB_EVENT_NAME, payload },
    run: { id: env.GITHUB_RUN_ID, url: `${repository.html_url}/actions/runs/${env.GITHUB_RUN_ID}` },
    attempt: env.GITHUB_RUN_ATTEMPT,
    job: core.getInput("job") || `${env.GITHUB_RUN_ID}-${env.GITHUB_RUN_ATTEMPT}`,
    hosted: env.RUNNER_ENVIRONMENT === "github-hosted",
    temp: env.RUNNER_TEMP,
    privatePaths: [env.RUNNER_TEMP, env.GITHUB_WORKSPACE, ...registration],
    secrets: [token, env.ACTIONS_RUNTIME_TOKEN ?? ""],
    source: { url: repository.clone_url, token, clone: env.WORKTRAIN_LOCAL_CLONE },
    repo: { request, graphql, at: { owner: repository.owner.login, repo: repository.name } },
  };
}
