import { existsSync } from "node:fs";
import { stringify } from "yaml";
import { MAX_BACKTEST_TASKS, type BacktestTask } from "../../core/backtest/files.ts";
import { InputError } from "../../core/errors.ts";
import { mayHoldTests } from "../../core/test-files.ts";
import { clip, codeList, plural, shortSha } from "../../core/words.ts";
import { git } from "../../system/git.ts";
import { Failure } from "../failure.ts";
import { replaceFile } from "../files.ts";
import { cell, prose } from "../operate/text.ts";
import { print } from "../output.ts";
import { validSettings } from "../repository-files.ts";
import { repositoryRoot } from "../repository.ts";
import { stopSignal } from "../signals.ts";
import { allPassed, withHistory, type Fix, type History } from "./history.ts";

interface Flags {
  repo: string;
  tasks: string;
  limit: number;
  commits: number;
  force?: boolean;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}

/** So that a full file stays within the size of one that can be read back. */
const MAX_BODY_BYTES = 1500;
const HEADER =
  "# Reword each task as an issue would have put it: a commit message often gives the fix away.\n";

export async function mine(flags: Flags): Promise<void> {
  if (existsSync(flags.tasks) && !flags.force)
    throw new InputError(
      `${flags.tasks} exists. Name another file with --tasks, or replace it with --force.`,
    );
  if (flags.limit > MAX_BACKTEST_TASKS) throw new InputError(`--limit may be at most ${MAX_BACKTEST_TASKS}.`);
  const root = await repositoryRoot(flags.repo);
  const { config } = await validSettings(root);
  const listed = await git(["rev-list", "--first-parent", "--min-parents=1", `-${flags.commits}`, "HEAD"], {
    cwd: root,
  });
  const commits = listed.split("\n").filter(Boolean);

  const [tasks, signal]: [BacktestTask[], AbortSignal] = [[], stopSignal()];
  await withHistory(
    { root, config, signal, unsafeNoSandbox: flags.unsafeNoSandbox ?? false },
    async (history) => {
      await history.fetch(root, "HEAD");
      for (const commit of commits) {
        if (tasks.length >= flags.limit) break;
        const task = await taskFrom(history, commit);
        const fix = await history.fixAt(commit);
        const flaw = await flawOf(history, fix);
        const tests = `a task, scored by ${codeList(
          fix.tests.map(({ path }) => cell(path)),
          3,
        )}`;
        console.error(`${shortSha(commit)}  ${cell(task.title, 50).padEnd(50)}  ${flaw ?? tests}`);
        if (flaw) continue;
        tasks.push(task);
        await replaceFile(flags.tasks, HEADER + stringify({ version: 1, tasks }));
      }
    },
  ).catch((error: unknown) => {
    // What was found before an interruption is in the file.
    if (!signal.aborted) throw error;
  });
  if (tasks.length === 0 && signal.aborted) throw new Failure("It was interrupted before it found a task.");
  if (tasks.length === 0)
    throw new Failure(
      "No commit makes a task. Check `setup` and `verify`, or look further back with --commits.",
    );
  print(
    { file: flags.tasks, tasks },
    flags,
    () =>
      `Wrote ${plural(tasks.length, "task")} to ${flags.tasks}. Read them, then run \`worktrain eval run\`.`,
  );
}

/** Why a commit makes no task. The check that most often rules one out comes first. */
async function flawOf(history: History, fix: Fix): Promise<string | undefined> {
  const { store } = history;
  if (!fix.tests.some(({ path, sha }) => sha !== null && mayHoldTests(path))) return "it changes no test";
  if (fix.code.length === 0) return "it changes only tests";
  const withTests = await history.test(fix, await store.treeWith(fix.parent, fix.tests));
  if (withTests.length === 0) return "there are no gates";
  if (allPassed(withTests)) return "its tests pass without it";
  for (const [when, commit] of [
    ["after", fix.commit],
    ["even before", fix.parent],
  ] as const) {
    const failed = (await history.test(fix, await store.treeOf(commit))).find(({ passed }) => !passed);
    if (failed)
      return `${cell(failed.command)} fails ${when} it:\n${prose(failed.output.split("\n").slice(-6).join("\n"), 9)}`;
  }
  return undefined;
}

async function taskFrom({ store }: History, commit: string): Promise<BacktestTask> {
  const message = await store.git(["log", "-1", "--format=%B", commit]);
  // GitHub puts a merged pull request's title under a subject of its own.
  const [title = "", ...body] = message
    .replace(/^Merge pull request #\d+ .*\n+(?=\S)/, "")
    .trim()
    .split("\n");
  return {
    commit,
    title: clip(title, 250) || shortSha(commit),
    body: clip(body.join("\n").trim(), MAX_BODY_BYTES),
  };
}
