import * as core from "@actions/core";
import { MAX_INLINE_COMMENTS } from "../../core/decide/pull.ts";
import type { Review } from "../../core/review.ts";
import { admit, baseChange, ruleOut, type Decline, type Start } from "../../core/standalone/admit.ts";
import {
  afterEdit,
  afterOpening,
  afterRefusal,
  concludeChange,
  concludeReview,
  presentation,
  type Delivery,
  type Ended,
  type Standing,
} from "../../core/standalone/conclude.ts";
import { passesFor } from "../../core/standalone/shared-check.ts";
import { parseTrigger, type Trigger, type TriggerOf } from "../../core/standalone/trigger.ts";
import { slug } from "../../core/words.ts";
import type { Repo } from "../../github/client.ts";
import { isAncestor } from "../../github/git-data.ts";
import { readPull } from "../../github/pulls.ts";
import { listReviewComments } from "../../github/reviews.ts";
import { readResult } from "../../github/runs.ts";
import { findingIdIn } from "../../github/text/review.ts";
import { fail, notify, reportCost } from "../report.ts";
import type { Runner } from "../runner.ts";
import { publishCheck, readCommit } from "./check.ts";
import { readSituation, workflowRepo } from "./situation.ts";
import { refusalIn, withRetries, write } from "./write.ts";

/**
 * The second job of a run with no App. It runs no repository code and believes nothing from the first job:
 * it checks authority, settings and the result for itself.
 */
export async function publish(runner: Runner): Promise<void> {
  const trigger = parseTrigger(runner.event);
  if (trigger.kind === "pull") {
    core.setOutput("verdict", "none");
    core.setOutput("pull-request", trigger.number);
  }
  const ruledOut = ruleOut(trigger);
  if (ruledOut) reportCost([]);
  const standing = ruledOut?.reason ?? (await withRetries(() => publishOnce(runner, trigger)));

  const { stage, review, pull }: Partial<Standing> = typeof standing === "string" ? {} : standing;
  const text =
    typeof standing === "string" ? standing : `${standing.notice.reason}\n\n${standing.notice.next}`;
  if (review) core.setOutput("verdict", review.verdict.verdict);
  if (pull) core.setOutput("pull-request", pull);
  await core.summary.addRaw(text, true).write();
  // Someone may require this job in place of the check, so only a passing verdict leaves it green.
  if (trigger.kind === "pull" ? stage !== "done" : stage === "blocked") fail(text);
  else notify(text);
}

/** Every write looks before it sends, so the whole can be repeated. A text is a reason for writing nothing. */
async function publishOnce(runner: Runner, trigger: Trigger): Promise<Standing | string> {
  const repo = workflowRepo(runner);
  if (trigger.kind === "pull" && trigger.textEdit) {
    reportCost([]);
    return afterEdit(passesFor(trigger, await readCommit(repo, trigger.head)));
  }
  const { job: id, run } = runner;
  const [situation, outcome] = await Promise.all([
    readSituation(repo, trigger),
    readResult(repo, id, run.id),
  ]);
  const ended = { id, run, outcome };
  // Once there is a result, an open pull request is most likely from an earlier try at publishing it.
  const admission = admit(trigger, outcome.ok ? { ...situation, openPull: undefined } : situation);
  // What a job spent is unknown if it started and left no result.
  if (outcome.ok || admission.kind !== "start") reportCost(outcome.ok ? outcome.value.result.spend : []);
  if (admission.kind === "ignore") return admission.reason;

  let standing: Standing;
  if (trigger.kind === "pull") {
    const published = await publishReview(repo, trigger, ended, admission);
    standing = published.standing;
    if (published.superseded) return standing;
  } else {
    standing = admission.kind === "start" ? await publishChange(repo, trigger, ended, admission) : admission;
  }
  for (const effect of presentation(trigger, ended, standing, situation.issue.labels))
    await write(repo, effect);
  return standing;
}

async function publishReview(
  repo: Repo,
  trigger: TriggerOf<"pull">,
  ended: Ended,
  admission: Start | Decline,
): Promise<{ standing: Standing; superseded: boolean }> {
  const concluded = admission.kind === "start" ? concludeReview(trigger, ended) : admission;
  const { standing, wrote } = await publishCheck(
    repo,
    trigger,
    ended,
    // The base may change even while this job writes.
    ({ pulls }) =>
      baseChange(trigger, pulls.find(({ number }) => number === trigger.number)?.base) ?? concluded,
  );
  // The check belongs to the commit that was read, but the conversation belongs to the newest head and base.
  const { head, base } = await readPull(repo, trigger.number);
  const superseded = head.sha !== trigger.head || (base.ref !== trigger.base && !wrote);
  if (standing.review && !superseded) await postReview(repo, trigger.number, standing.review);
  return { standing, superseded };
}

async function postReview(repo: Repo, pull: number, review: Review): Promise<void> {
  const own = (await listReviewComments(repo, pull)).filter(({ author }) => author === repo.bot.login);
  const commented = new Set(own.map(({ body }) => findingIdIn(body)));
  const inline = review.verdict.findings
    .filter(({ id, anchor }) => anchor && !commented.has(id))
    .slice(0, MAX_INLINE_COMMENTS)
    .map(({ id }) => id);
  // The check carries the verdict, so a refused comment holds nothing up.
  await write(repo, { kind: "review", key: "review", pull, review, inline }).catch((error: unknown) =>
    notify(`GitHub refused the review comment: ${refusalIn(error)}`),
  );
}

async function publishChange(
  repo: Repo,
  trigger: TriggerOf<"label">,
  ended: Ended,
  { settings: { config, baseBranch } }: Start,
): Promise<Standing> {
  const parent = ended.outcome.ok ? ended.outcome.value.result.change?.parent : undefined;
  const onBase = parent !== undefined && (await isAncestor(repo, parent, baseBranch.sha));
  const delivery = concludeChange(trigger, ended, { config, onBase });
  if ("stage" in delivery) return delivery;
  try {
    const pull = await deliver(repo, trigger, delivery, { job: ended.id, base: baseBranch.name });
    return afterOpening(trigger, delivery, pull);
  } catch (error) {
    return afterRefusal(trigger, ended, refusalIn(error));
  }
}

/** Always to a new branch, so that no one's commits can be in the way. */
async function deliver(
  repo: Repo,
  issue: TriggerOf<"label">,
  { artifactId, handoff, result, stop }: Delivery,
  { job, base }: { job: string; base: string },
): Promise<number> {
  const title = handoff?.title ?? issue.title;
  const pushed = await write(repo, {
    kind: "push",
    key: "push",
    job,
    artifactId,
    title,
    base,
    branch: `worktrain/${issue.number}-${slug(issue.title)}`,
    create: true,
    finished: !stop,
  });
  if (pushed.moved) throw new Error("The new branch moved during the push.");
  const { branch, sha } = pushed;
  const finished = stop
    ? undefined
    : { handoff, tested: { sha, gates: result.gates?.results ?? [] }, proof: result.proof };
  const pull = { issue: issue.number, branch, base, title, job, finished };
  return (await write(repo, { kind: "open-pull", key: "open", ...pull })).number;
}
