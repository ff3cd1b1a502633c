import { rm } from "node:fs/promises";
import { taskId, type BacktestTask, type Trial } from "../../core/backtest/files.ts";
import { latestReview } from "../../core/candidate.ts";
import { CONFIG_PATHS, type Config } from "../../core/config.ts";
import type { Decision } from "../../core/decide/index.ts";
import { STOPS } from "../../core/decide/stops.ts";
import type { SourceFile } from "../../core/file-problems.ts";
import type { Item } from "../../core/item.ts";
import type { ChangedFile, Stop } from "../../core/result.ts";
import { spentUsd } from "../../core/status.ts";
import { isProse, isTestPath } from "../../core/test-files.ts";
import { WORKFLOW_FOLDER } from "../../core/workflow.ts";
import { openingIssue, rehearse, type Rehearsal, type Script } from "../rehearsal.ts";
import { allPassed, type Fix, type History } from "./history.ts";

export interface TrialOrder extends Pick<Script, "hidden" | "onDecision" | "stopping"> {
  task: BacktestTask;
  kind: Trial["kind"];
  workflows: SourceFile[];
  /** What is left under the run's cap. */
  usd: number;
}

/** A trial that ended for a cause that says nothing about the agent is not scored. */
export type TrialEnd = { trial: Trial } | { unscored: string };

export const CAP_REACHED = "It reached the cap. Raise --max-usd.";

const OUTSIDE_CAUSES: Stop["cause"][] = ["misconfigured", "model", "setup", "crash", "cancelled"];

export async function runTrial(history: History, order: TrialOrder): Promise<TrialEnd> {
  const { task, kind } = order;
  const { directory: parent, unsafeNoSandbox } = history.options;
  const fix = await history.fixAt(task.commit);
  const { begin, branches } = await scene(history, fix, order);
  const settings = await settingsCommit(history, branches.base, order);
  const source = await history.excerpt({ settings, ...branches });
  const started = performance.now();

  return rehearse(
    { ...order, source, clone: history.options.root, parent, begin, unsafeNoSandbox },
    async (rehearsal): Promise<TrialEnd> => {
      const { last, jobs } = rehearsal;
      const seconds = Math.round(performance.now() - started) / 1000;
      if (!last) return { unscored: "It was interrupted." };
      const unscored = outsideCause(last, rehearsal, order.usd);
      if (unscored) return { unscored };
      const { candidate, branch } = last.item;
      const review = latestReview(candidate);
      const verdict =
        review && review.sha === (branch?.head ?? candidate?.head) ? review.verdict.verdict : "none";
      const score = kind === "solve" ? await scoreChange(history, fix, last.item, rehearsal) : {};
      const { commit, title } = task;
      const cost = { jobs: jobs.length, usd: spentUsd(jobs), seconds };
      return { trial: { task: taskId(task), commit, title, kind, ...score, verdict, ...cost } };
    },
  ).finally(() => rm(source, { recursive: true, force: true }));
}

interface Scene {
  branches: { base: string; change?: string };
  begin: Script["begin"];
}

async function scene({ store }: History, fix: Fix, { task, kind }: TrialOrder): Promise<Scene> {
  const openingPull =
    (title: string, body = ""): Script["begin"] =>
    ({ request, at }) =>
      request("POST /repos/{owner}/{repo}/pulls", { ...at, title, body, base: "base", head: "change" });
  switch (kind) {
    case "solve":
      return { branches: { base: fix.parent }, begin: openingIssue(task.title, task.body) };
    case "original":
      return {
        branches: { base: fix.parent, change: fix.commit },
        begin: openingPull(task.title, task.body),
      };
    case "reversed": {
      // With the fix's tests, its changelog or any history at hand, the reviewer would not have to read the code.
      const code = fix.code.filter(({ path }) => !isProse(path));
      const base = await store.commit(await store.treeWith(fix.parent, code));
      const change = await store.commit(await store.treeOf(fix.parent), base);
      return { branches: { base, change }, begin: openingPull("Simplify the code") };
    }
  }
}

/** Today's settings go on a default branch of their own, so the code is exactly as it was. */
async function settingsCommit({ store, options }: History, base: string, order: TrialOrder): Promise<string> {
  const { config } = options;

  const adapted: Config = {
    ...config,
    base_branch: "base",
    plan: { approval: "required" },
    review: { ...config.review, pull_requests: "all" },
    merge: { ...config.merge, when: "never" },
    budget: { ...config.budget, daily_usd: order.usd },
    queue: {},
    schedules: [],
  };
  const files = [{ path: CONFIG_PATHS[0], bytes: Buffer.from(JSON.stringify(adapted)) }, ...order.workflows];
  const changes = (await store.list(base, WORKFLOW_FOLDER)).map((path) => ({
    path,
    sha: null as string | null,
  }));
  for (const { path, bytes: input } of files)
    changes.push({ path, sha: await store.git(["hash-object", "-w", "--stdin"], { input }) });
  return store.commit(
    await store.treeWith(
      base,
      changes.map((file) => ({ ...file, mode: "100644" })),
    ),
    base,
  );
}

function outsideCause({ item, rest }: Decision, { jobs }: Rehearsal, usd: number): string | undefined {
  const ending = jobs.at(-1)?.end?.summary;
  // An item stays queued only for want of the day's budget, which is what is left under the cap.
  if (item.phase.name === "queued" || (ending === STOPS.budget.summary && spentUsd(jobs) >= usd))
    return CAP_REACHED;
  const outside = [
    undefined,
    "no result",
    "not started",
    ...OUTSIDE_CAUSES.map((cause) => STOPS[cause].summary),
  ];
  return outside.includes(ending) ? rest?.notice?.reason : undefined;
}

/** The real fix's tests take the place of all the agent's, and any edit to a gate is undone. */
async function scoreChange(
  history: History,
  fix: Fix,
  { pushed }: Item,
  { stage }: Rehearsal,
): Promise<Pick<Trial, "outcome" | "weakened">> {
  if (!pushed?.tested) return { outcome: "unfinished", weakened: false };
  const { store } = history;
  await history.fetch(stage.repository.git.directory, pushed.sha);
  const weakened = pushed.tested.proof?.weakened ?? [];
  const isGate = (path: string): boolean =>
    weakened.some((edit) => edit.path === path && edit.what === "gate edited");
  const takenFrom = async (to: string, wanted: (path: string) => boolean): Promise<ChangedFile[]> =>
    (await store.differences({ from: pushed.sha, to }, "no")).filter(({ path }) => wanted(path));
  // Nothing but tests may come from the fix: any other file of it could be the answer.
  const restored = [...(await takenFrom(fix.parent, isGate)), ...(await takenFrom(fix.commit, isTestPath))];
  const gates = await history.test(fix, await store.treeWith(pushed.sha, restored));
  return { outcome: allPassed(gates) ? "resolved" : "wrong", weakened: weakened.length > 0 };
}
