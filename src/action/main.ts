import { mkdtemp, realpath } from "node:fs/promises";
import { join } from "node:path";
import * as core from "@actions/core";
import { mcpSecrets } from "../agent/mcp/variables.ts";
import { modelAccess } from "../agent/providers/index.ts";
import { setUpSecrets } from "../agent/sandbox/environment.ts";
import { latestArtifact } from "../core/artifacts.ts";
import { unpackBrief, type Brief } from "../core/brief.ts";
import { InputError, messageOf } from "../core/errors.ts";
import { holdsCredential } from "../core/sandbox/registries.ts";
import type { JobResult } from "../core/result.ts";
import { shaSchema } from "../core/sha.ts";
import { effectiveVerdict } from "../core/verdict.ts";
import { readBlob } from "../github/git-data.ts";
import { fetchThroughProxy, machineProxy } from "../system/proxy.ts";
import { JobRun } from "./job.ts";
import { progressLine } from "./progress.ts";
import { fail, reportCost } from "./report.ts";
import { readRunner, type Runner } from "./runner.ts";
import { prepareHostedRunner } from "./shell-setup.ts";
import { uploadResult } from "./upload.ts";

/** What only a run with no App needs is loaded late, so that no other job waits for it. */
async function main(): Promise<void> {
  await fetchThroughProxy();
  const runner = readRunner();
  if (core.getBooleanInput("publish")) return (await import("./standalone/publish.ts")).publish(runner);
  if (core.getBooleanInput("close-check"))
    return (await import("./standalone/close-check.ts")).closeCheck(runner);

  const brief =
    core.getInput("brief") === ""
      ? await (await import("./standalone/brief.ts")).briefFromEvent(runner)
      : await dispatchedBrief(runner);
  if (brief) await work(runner, brief);
}

async function work(runner: Runner, brief: Brief): Promise<void> {
  const cancelled = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => cancelled.abort());

  const apiKey = core.getInput("anthropic-api-key") || process.env.ANTHROPIC_API_KEY;
  const models = modelAccess({ ...process.env, ANTHROPIC_API_KEY: apiKey });
  const proxy = machineProxy();
  const proxyLogins = [proxy?.http, proxy?.https].flatMap((url) => (url && holdsCredential(url) ? url : []));
  const secrets = [...models.secrets, ...mcpSecrets(process.env), ...runner.secrets, ...proxyLogins];
  for (const secret of [...secrets, ...setUpSecrets(brief)]) if (secret.length >= 8) core.setSecret(secret);

  const unconfined = core.getBooleanInput("unsafe-no-sandbox");
  if (unconfined) core.warning("Commands run with no sandbox, and can read the model key and the token.");
  else if (runner.hosted) core.debug(await prepareHostedRunner());

  const directory = await realpath(await mkdtemp(join(runner.temp, "worktrain-")));
  const hidden = [...runner.privatePaths, ...models.files, ...core.getMultilineInput("hidden-paths")];
  const transcript: string[] = [];
  const outcome = await new JobRun(brief, {
    source: runner.source,
    directory,
    sandbox: unconfined ? "unconfined" : { hidden },
    secrets,
    provider: () => models.provider,
    cancelled: cancelled.signal,
    emit(event): void {
      transcript.push(`${JSON.stringify({ at: new Date().toISOString(), ...event })}\n`);
      const line = progressLine(event);
      if (line) core.info(line);
    },
  }).run();

  await uploadResult({ ...outcome, transcript: transcript.join("") }, join(directory, "result"));
  report(brief, outcome.result);
}

async function dispatchedBrief(runner: Runner): Promise<Brief> {
  if (runner.attempt > 1) {
    throw new InputError(
      "Running a job again would spend its allowance twice. Comment `/worktrain retry` instead.",
    );
  }
  const input = core.getInput("brief");
  return unpackBrief(
    shaSchema.safeParse(input).success ? (await readBlob(runner.repo, input)).toString() : input,
  );
}

function report({ role }: Brief, { artifacts, spend, stop }: JobResult): void {
  reportCost(spend);
  const verdict = stop ? undefined : latestArtifact(artifacts, "wr.review_verdict");
  if (role === "review") core.setOutput("verdict", verdict ? effectiveVerdict(verdict) : "none");
  if (stop) fail(stop.detail);
}

await main().catch((error: unknown) => fail(messageOf(error)));
