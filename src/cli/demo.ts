import "./loopback-only.ts";
import { mkdir, mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { Octokit } from "@octokit/core";
import { sandboxProblem } from "../action/shell-setup.ts";
import type { Decision } from "../core/decide/index.ts";
import { dollars, plural } from "../core/words.ts";
import { ScriptedModel } from "../simulator/model/server.ts";
import { git } from "../system/git.ts";
import { FILES, ISSUE, SCRIPT } from "./demo-story.ts";
import { stopRequested } from "./signals.ts";
import { startStage, type Stage } from "./stage.ts";
import { Timeline } from "./timeline.ts";

export async function demo(flags: { json?: boolean; unsafeNoSandbox?: boolean }): Promise<void> {
  console.log(
    "The App, the Action, git and the tests are real. GitHub is simulated, and the model is scripted.",
  );
  const problem = flags.unsafeNoSandbox ? "as asked" : await sandboxProblem();
  console.log(
    problem
      ? `Its scripted commands run with unsafe-no-sandbox (${problem}).\n`
      : "Commands run in the sandbox.\n",
  );

  const timeline = new Timeline(process.stdout);
  const source = await sampleRepository();
  const model = new ScriptedModel(SCRIPT);
  const listener = await model.listen();
  let onRest: (decision: Decision) => void = () => undefined;
  const restsAgain = (): Promise<Decision> => new Promise((resolve) => (onRest = resolve));
  let costUsd = 0;

  const stage = await startStage({
    ...{ source, name: "demo/durations", model: { baseUrl: listener.origin, apiKey: model.apiKey } },
    ...{
      unsafeNoSandbox: problem !== undefined,
      loopbackOnly: true,
      onLine: (line) => timeline.runner(line),
    },
    app: {
      onDecision(decision): void {
        timeline.decision(decision);
        costUsd += decision.job?.end?.costUsd ?? 0;
        if (decision.rest?.person || (decision.rest && decision.item.phase.name === "done")) onRest(decision);
      },
    },
  });
  try {
    await Promise.race([playMaintainer(stage, timeline, restsAgain), stopRequested()]);
    report(stage, costUsd, flags.json ?? false);
  } finally {
    await stage.close();
    await listener.close();
    await rm(source, { recursive: true });
  }
}

async function sampleRepository(): Promise<string> {
  const cwd = await realpath(await mkdtemp(join(tmpdir(), "worktrain-demo-")));
  for (const [path, content] of Object.entries(FILES)) {
    await mkdir(dirname(join(cwd, path)), { recursive: true });
    await writeFile(join(cwd, path), content);
  }
  await git(["init", "--quiet", "--initial-branch=main"], { cwd });
  await git(["add", "--all"], { cwd });
  await git(["commit", "--quiet", "--message", "Parse durations"], { cwd });
  return cwd;
}

async function playMaintainer(
  { github, tokens, repository }: Stage,
  timeline: Timeline,
  restsAgain: () => Promise<Decision>,
): Promise<void> {
  const { request } = new Octokit({ baseUrl: github.world.origin, auth: tokens.write });
  const at = { owner: repository.owner.login, repo: repository.name };

  timeline.person(`Opens "${ISSUE.title}" and labels it worktrain:ready.`);
  const [{ item }] = await Promise.all([
    restsAgain(),
    request("POST /repos/{owner}/{repo}/issues", { ...at, ...ISSUE }),
  ]);
  if (item.phase.name !== "pull" || !item.pull) return;

  timeline.person(`Approves #${item.pull.number}.`);
  const approval = { ...at, pull_number: item.pull.number, event: "APPROVE" } as const;
  await Promise.all([
    restsAgain(),
    request("POST /repos/{owner}/{repo}/pulls/{pull_number}/reviews", approval),
  ]);
}

/** Reads the outcome from the simulated GitHub, not from the App's own account of it. */
function report({ repository }: Stage, costUsd: number, json: boolean): void {
  const pull = repository.issues.find((issue) => issue.pull);
  const merge = pull?.pull?.merge;
  if (merge) console.log(`\n${repository.git.git(["show", "--format=%h %s", merge.sha])}`);
  const jobs = repository.runs.length;
  console.log(
    `\n${merge ? "Merged" : "Not merged"} after ${plural(jobs, "job")}. At list prices, the scripted calls would have cost ${dollars(costUsd)}.`,
  );
  if (json)
    console.log(
      JSON.stringify({
        merged: merge !== undefined,
        model: "scripted",
        pull_request: pull?.number ?? null,
        jobs,
        cost_usd: costUsd,
      }),
    );
  if (!merge) process.exitCode = 1;
}
