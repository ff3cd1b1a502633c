import type { Effect, EffectKind, Outcome } from "../core/effects.ts";
import type { ResultArchive } from "../core/result-archive.ts";
import { publishCheck } from "./checks.ts";
import { rerunFailed } from "./ci-failures.ts";
import type { Repo } from "./client.ts";
import { postOnce, react, upsertComment, type Post } from "./comments.ts";
import { Refusal } from "./failures.ts";
import { deleteBranch, pushChange, refuseSecrets } from "./git-data.ts";
import { setIssueOpen, setLabels, setStatusLabel } from "./issues.ts";
import { dequeue, enqueue } from "./merge-queue.ts";
import { mergePull, updateBranch } from "./merging.ts";
import { openPull } from "./pulls.ts";
import { openRevert } from "./revert.ts";
import { postReview, postSuggestions, requestReview } from "./reviews.ts";
import { cancelRun, deploy, dispatch, downloadResult } from "./runs.ts";
import { fileTasks, startTasks } from "./tasks.ts";
import { checklistBody } from "./text/checklist.ts";
import { answerBody, planBody, taskBody } from "./text/plan.ts";
import { statusBody } from "./text/status.ts";
import { resolveThreads } from "./threads.ts";

export interface History {
  /** An earlier try may have taken effect, so look before sending again. */
  maybeSent: boolean;
  previous: Outcome | undefined;
}

type GitHubEffectKind = Exclude<EffectKind, "outside">;

type Performer<K extends EffectKind> = (
  repo: Repo,
  effect: Effect<K>,
  maybeSent: boolean,
  previous: History["previous"],
) => Outcome<K> extends null ? Promise<void> : Promise<Outcome<K>>;

const PERFORMERS: { [K in GitHubEffectKind]: Performer<K> } = {
  dispatch,
  deploy,
  "cancel-run": (repo, { runId }) => cancelRun(repo, runId),
  "rerun-failed": rerunFailed,

  push: async (repo, effect) => pushChange(repo, effect, await archiveOf(repo, effect)),
  suggest: async (repo, effect, maybeSent) => {
    const { result, blobs, patch = "" } = await archiveOf(repo, effect);
    if (result.change) await refuseSecrets(repo, result.change, blobs);
    await postSuggestions(repo, effect, patch, maybeSent);
  },
  "open-pull": openPull,
  "update-branch": updateBranch,
  merge: mergePull,
  enqueue,
  dequeue,
  revert: openRevert,
  "delete-branch": deleteBranch,

  check: publishCheck,
  review: postReview,
  "resolve-threads": resolveThreads,
  "request-review": requestReview,

  "file-tasks": async (repo, effect) => {
    await fileTasks(repo, {
      ...effect,
      author: repo.bot.login,
      body: (task) => taskBody(effect.parent, task),
    });
  },
  "start-tasks": startTasks,
  "close-issue": (repo, { number }) => setIssueOpen(repo, number, false),
  "reopen-issue": (repo, { number }) => setIssueOpen(repo, number, true),
  labels: setLabels,
  "status-label": (repo, effect, _maybeSent, previous) =>
    setStatusLabel(repo, effect, previous && "label" in previous ? previous.label : undefined),
  status: (repo, { number, view }, _maybeSent, previous) =>
    editInPlace(repo, { number, name: "status", body: statusBody(view) }, previous),
  checklist: (repo, { pull, view }, _maybeSent, previous) =>
    editInPlace(repo, { number: pull, name: "checklist", body: checklistBody(view) }, previous),
  plan: (repo, { number, plan }, maybeSent) =>
    postOnce(repo, { number, name: `plan:${plan.version}`, body: planBody(plan) }, maybeSent),
  answer: (repo, effect, maybeSent) =>
    postOnce(
      repo,
      { number: effect.number, name: `answer:${effect.id}`, body: answerBody(effect) },
      maybeSent,
    ),
  comment: (repo, { number, id, body }, maybeSent) =>
    postOnce(repo, { number, name: `note:${id}`, body }, maybeSent),
  react,
};

export async function perform(
  repo: Repo,
  effect: Effect<GitHubEffectKind>,
  { maybeSent, previous }: History,
): Promise<Outcome> {
  const performer = PERFORMERS[effect.kind] as Performer<GitHubEffectKind>;
  return (await performer(repo, effect, maybeSent, previous)) ?? null;
}

async function editInPlace(
  repo: Repo,
  post: Post,
  previous: History["previous"],
): Promise<{ commentId: number }> {
  const known = previous && "commentId" in previous ? previous.commentId : undefined;
  return { commentId: await upsertComment(repo, post, known) };
}

async function archiveOf(
  repo: Repo,
  { job, artifactId }: { job: string; artifactId: number },
): Promise<ResultArchive> {
  const archive = await downloadResult(repo, job, artifactId);
  if (!archive.ok) throw new Refusal(`The job's result cannot be used: ${archive.problems.join(" ")}`);
  return archive.value;
}
