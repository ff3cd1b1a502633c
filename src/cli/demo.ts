import "./loopback-only.ts";
import { mkdir, mkdtemp, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { sandboxProblem } from "../action/shell-setup.ts";
import type { Decision } from "../core/decide/index.ts";
import { spentUsd } from "../core/status.ts";
import { dollars, plural } from "../core/words.ts";
import { ScriptedModel } from "../simulator/model/server.ts";
import { git } from "../system/git.ts";
import { FILES, ISSUE, SCRIPT } from "./demo-story.ts";
import { Observer } from "./observer.ts";
import { colours } from "./output.ts";
import { stopRequested } from "./signals.ts";
import { actAs, startStage, type Stage } from "./stage.ts";
import { Timeline } from "./timeline.ts";

export async function demo(flags: {
  json?: boolean;
  stay?: boolean;
  unsafeNoSandbox?: boolean;
}): Promise<void> {
  const stopping = stopRequested();
  console.log(
    "The App, the Action, git and the tests are real. GitHub is simulated, and the model is scripted.",
  );
  const problem = flags.unsafeNoSandbox ? "as asked" : await sandboxProblem();
  console.log(
    problem
      ? `Its scripted commands run with unsafe-no-sandbox (${problem}).`
      : "Commands run in the sandbox.",
  );

  const timeline = new Timeline(process.stdout);
  const observer = new Observer((decision) => timeline.decision(decision));
  const source = await sampleRepository();
  const model = new ScriptedModel(SCRIPT);
  const listener = await model.listen();
  const stage = await startStage({
    source,
    name: "demo/durations",
    model: { baseUrl: listener.origin, apiKey: model.apiKey },
    unsafeNoSandbox: problem !== undefined,
    loopbackOnly: true,
    onLine: (line) => timeline.runner(line),
    app: { onDecision: (decision) => observer.see(decision) },
  });
  try {
    console.log(`Console: ${stage.consoleUrl}${flags.stay ? "" : " (--stay keeps it up)"}\n`);
    await Promise.race([playMaintainer(stage, timeline, observer), stopping]);
    report(stage, spentUsd(observer.jobs), flags.json ?? false);
    if (flags.stay) {
      console.error(`\nThe console stays up until Ctrl-C: ${stage.consoleUrl}`);
      await stopping;
    }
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

function needsPersonOrIsDone({ rest, item }: Decision): boolean {
  return rest !== undefined && (rest.person || item.phase.name === "done");
}

async function playMaintainer(stage: Stage, timeline: Timeline, observer: Observer): Promise<void> {
  const { request, at } = actAs(stage, "write");

  timeline.person(`Opens "${ISSUE.title}" and labels it worktrain:ready.`);
  const [{ item }] = await Promise.all([
    observer.until(needsPersonOrIsDone),
    request("POST /repos/{owner}/{repo}/issues", { ...at, ...ISSUE }),
  ]);
  if (item.phase.name !== "pull" || !item.pull) return;

  timeline.person(`Approves #${item.pull.number}.`);
  const approval = { ...at, pull_number: item.pull.number, event: "APPROVE" } as const;
  await Promise.all([
    observer.until(needsPersonOrIsDone),
    request("POST /repos/{owner}/{repo}/pulls/{pull_number}/reviews", approval),
  ]);
}

/** Reads the outcome from the simulated GitHub, not from the App's own account of it. */
function report({ repository }: Stage, costUsd: number, json: boolean): void {
  const pull = repository.issues.find((issue) => issue.pull);
  const merge = pull?.pull?.merge;
  const colour = colours.isColorSupported ? "always" : "never";
  if (merge)
    console.log(`\n${repository.git.git(["show", `--color=${colour}`, "--format=%h %s", merge.sha])}`);
  const jobs = repository.runs.length;
  const outcome = merge ? colours.green("Merged") : colours.red("Not merged");
  console.log(
    `\n${outcome} after ${plural(jobs, "job")}. At list prices, the scripted calls would have cost ${dollars(costUsd)}.`,
  );
  const merged = merge !== undefined;
  const summary = { merged, model: "scripted", pull_request: pull?.number ?? null, jobs, cost_usd: costUsd };
  if (json) console.log(JSON.stringify(summary));
  if (!merged) process.exitCode = 1;
}
