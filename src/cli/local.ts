import { randomBytes } from "node:crypto";
import { basename, resolve } from "node:path";
import { slug } from "../core/words.ts";
import { fullName } from "../simulator/world.ts";
import { stopRequested } from "./signals.ts";
import { startStage } from "./stage.ts";
import { Timeline } from "./timeline.ts";

export async function local(flags: {
  repo: string;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}): Promise<void> {
  const stopping = stopRequested();
  const { ANTHROPIC_BASE_URL: baseUrl, ANTHROPIC_API_KEY: apiKey } = process.env;
  const adminToken = process.env.WORKTRAIN_ADMIN_TOKEN || randomBytes(16).toString("hex");
  const timeline = new Timeline(flags.json ? process.stderr : process.stdout);
  const stage = await startStage({
    source: flags.repo,
    name: `local/${slug(basename(resolve(flags.repo)))}`,
    model: { baseUrl, apiKey },
    unsafeNoSandbox: flags.unsafeNoSandbox ?? false,
    loopbackOnly: false,
    app: { adminToken, onDecision: (decision) => timeline.decision(decision) },
    onLine: (line) => timeline.runner(line),
  });
  const ready = {
    api_url: stage.github.world.origin,
    git_url: stage.gitUrl,
    repository: fullName(stage.repository),
    console_url: `${stage.app.url}/console?token=${encodeURIComponent(adminToken)}`,
    tokens: stage.tokens,
  };
  if (!apiKey) console.error("ANTHROPIC_API_KEY is not set, so every job will stop and ask for it.");
  console.log(
    flags.json
      ? JSON.stringify(ready)
      : instructions(ready.api_url, ready.repository, ready.git_url, ready.tokens.write),
  );
  await stopping;
  await stage.close();
}

function instructions(apiUrl: string, repository: string, gitUrl: string, token: string): string {
  return `A simulated GitHub holds a copy of the repository's commits. Ctrl-C stops it and deletes the copy.

Give WorkTrain an issue:
  curl ${apiUrl}/repos/${repository}/issues -H "Authorization: Bearer ${token}" \\
    -d '{"title": "What to do", "body": "Details", "labels": ["worktrain:ready", "worktrain:auto-merge"]}'

Fetch the result:
  git fetch ${gitUrl}
`;
}
