import { existsSync } from "node:fs";
import { resolve } from "node:path";
import {
  resumed,
  spentOn,
  taskId,
  tasksFileSchema,
  TRIAL_KINDS,
  trialName,
  type BacktestTask,
  type RunFile,
} from "../../core/backtest/files.ts";
import type { Decision } from "../../core/decide/index.ts";
import { InputError } from "../../core/errors.ts";
import { withoutInvisibleCharacters } from "../../core/markdown.ts";
import { digest, dollars, shortSha } from "../../core/words.ts";
import { git } from "../../system/git.ts";
import { Failure } from "../failure.ts";
import { readYamlFile, replaceFile } from "../files.ts";
import { requireModelKey } from "../model.ts";
import { validSettings, type RepositoryFiles } from "../repository-files.ts";
import { repositoryRoot } from "../repository.ts";
import { stopSignal } from "../signals.ts";
import { withHistory, type History } from "./history.ts";
import { printReport, readRun, trialResult } from "./report.ts";
import { CAP_REACHED, runTrial } from "./trial.ts";

interface Flags {
  repo: string;
  tasks: string;
  out: string;
  maxUsd: number;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}

export async function run(flags: Flags): Promise<void> {
  const root = await repositoryRoot(flags.repo);
  const { tasks } = await readYamlFile(flags.tasks, tasksFileSchema);
  for (const { commit } of tasks) await requireCommit(root, commit);
  const { config, workflows, files } = await validSettings(root);
  requireModelKey(process.env);

  const settings = digest([config, workflows]);
  const fresh: RunFile = { version: 1, settings, planned: 0, unscoredUsd: 0, trials: [] };
  const earlier = existsSync(flags.out) ? await readRun(flags.out) : fresh;
  if (earlier.settings !== settings)
    throw new InputError(
      `${flags.out} was made with another configuration or other workflows. Name a new file with --out.`,
    );

  const backtest = new Backtest(resumed(earlier, tasks), flags, files);
  await backtest.save();
  const options = { root, config, signal: stopSignal(), unsafeNoSandbox: flags.unsafeNoSandbox ?? false };
  const stop = await withHistory(options, (history) => backtest.goOn(history, tasks)).catch(
    (error: unknown) => {
      if (options.signal.aborted) return "It was interrupted.";
      throw error;
    },
  );
  printReport(backtest.record, flags);
  if (stop)
    throw new Failure(
      `The run is not complete. ${withoutInvisibleCharacters(stop)}\nThe same --out goes on from here.`,
    );
}

async function requireCommit(cwd: string, commit: string): Promise<void> {
  await git(["cat-file", "-e", `${commit}^`], { cwd }).catch(() => {
    throw new InputError(
      `${cwd} lacks the commit ${commit} or its parent. Fetch more history, or remove that task.`,
    );
  });
}

/** Makes the trials that a run still lacks, and keeps its file true at every moment. */
class Backtest {
  private saving = Promise.resolve();

  constructor(
    readonly record: RunFile,
    private readonly flags: Flags,
    private readonly files: RepositoryFiles,
  ) {}

  save(): Promise<void> {
    const text = `${JSON.stringify(this.record, null, 2)}\n`;
    return (this.saving = this.saving.then(() => replaceFile(this.flags.out, text)));
  }

  /** Says why it stopped, if it did so early. */
  async goOn(history: History, tasks: readonly BacktestTask[]): Promise<string | undefined> {
    const { record, flags } = this;
    const { root, signal } = history.options;
    const stopping = new Promise<void>((stop) => signal.addEventListener("abort", () => stop()));
    const hidden = [...history.options.hidden, resolve(flags.tasks), resolve(flags.out)];
    await history.fetch(root, ...tasks.map(({ commit }) => commit));

    for (const [task, kind] of tasks.flatMap((each) => TRIAL_KINDS.map((name) => [each, name] as const))) {
      if (record.trials.map(trialName).includes(trialName({ task: taskId(task), kind }))) continue;
      signal.throwIfAborted();
      const usd = flags.maxUsd - spentOn(record);
      if (usd <= 0) return CAP_REACHED;
      process.stderr.write(
        `[${record.trials.length + 1}/${record.planned}] ${shortSha(task.commit)} ${kind}:`,
      );

      const { unscoredUsd } = record;
      const { workflows } = this.files;
      const end = await runTrial(history, {
        task,
        kind,
        workflows,
        usd,
        hidden,
        stopping,
        onDecision: this.meter(),
      });
      if ("trial" in end) Object.assign(record, { unscoredUsd, trials: [...record.trials, end.trial] });
      await this.save();
      const result = "trial" in end ? trialResult(end.trial) : "not scored";
      console.error(` → ${result} (${dollars(spentOn(record))} of ${dollars(flags.maxUsd)} spent)`);
      if ("unscored" in end) return end.unscored;
    }
    return undefined;
  }

  /** Until a job ends it is charged all that it may spend, so no interruption can lift the cap. */
  private meter(): (decision: Decision) => void {
    const charged = new Map<string, number>();
    return ({ job }) => {
      if (!job) return;
      if (!charged.has(job.id)) process.stderr.write(` ${job.work.role}`);
      const usd = job.end?.costUsd ?? job.reservedUsd;
      this.record.unscoredUsd += usd - (charged.get(job.id) ?? 0);
      charged.set(job.id, usd);
      // A failure is thrown by the save that ends the trial.
      this.save().catch(() => undefined);
    };
  }
}
