import { basename, resolve } from "node:path";
import { slug } from "../core/words.ts";
import { fullName } from "../simulator/world.ts";
import { extensionsFrom } from "./extensions.ts";
import { hasModelKey, modelOptions } from "./model.ts";
import { print } from "./output.ts";
import { stopRequested } from "./signals.ts";
import { startStage, type Stage } from "./stage.ts";
import { Timeline } from "./timeline.ts";

interface Ready {
  api_url: string;
  git_url: string;
  repository: string;
  console_url: string;
  tokens: Stage["tokens"];
}

export async function local(flags: {
  repo: string;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}): Promise<void> {
  const stopping = stopRequested();
  const adminToken = process.env.WORKTRAIN_ADMIN_TOKEN;
  const timeline = new Timeline(flags.json ? process.stderr : process.stdout);
  const stage = await startStage({
    source: flags.repo,
    name: `local/${slug(basename(resolve(flags.repo)))}`,
    ...modelOptions(process.env),
    unsafeNoSandbox: flags.unsafeNoSandbox ?? false,
    loopbackOnly: false,
    app: {
      ...(adminToken ? { adminToken } : {}),
      extensions: await extensionsFrom(process.env),
      onDecision: (decision) => timeline.decision(decision),
    },
    onLine: (line) => timeline.runner(line),
  });
  const ready: Ready = {
    api_url: stage.github.world.origin,
    git_url: stage.gitUrl,
    repository: fullName(stage.repository),
    console_url: stage.consoleUrl,
    tokens: stage.tokens,
  };
  if (!hasModelKey(process.env))
    console.error("No model key, such as ANTHROPIC_API_KEY, is set. Every job will stop and ask for one.");
  print(ready, flags, instructions);
  await stopping;
  await stage.close();
}

function instructions({ api_url, repository, git_url, console_url, tokens }: Ready): string {
  return `A simulated GitHub holds a copy of the repository's commits. Ctrl-C stops it and deletes the copy.

Watch it:
  ${console_url}

Give WorkTrain an issue:
  curl ${api_url}/repos/${repository}/issues -H "Authorization: Bearer ${tokens.write}" \\
    -d '{"title": "What to do", "body": "Details", "labels": ["worktrain:ready", "worktrain:auto-merge"]}'

Fetch the result:
  git fetch ${git_url}
`;
}
