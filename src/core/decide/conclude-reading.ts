import { latestArtifact } from "../artifacts.ts";
import type { Config } from "../config.ts";
import { criteriaOf } from "../criteria.ts";
import type { Effect } from "../effects.ts";
import { MAX_LEVELS } from "../graph.ts";
import { queued, type Job, type Plan, type WorkOf } from "../item.ts";
import { inert, oneLine } from "../markdown.ts";
import type { Stop } from "../result.ts";
import { makeReview } from "../review.ts";
import type { Snapshot } from "../snapshot.ts";
import { clip, codeList } from "../words.ts";
import { delivered, type Ending } from "./ending.ts";
import { block, move, need, RETRY, type Step } from "./step.ts";
import { stopNotice, STOPS } from "./stops.ts";

// What follows the jobs that only read: a plan, an answer, and the last check of a graph.

export function concludePlan(s: Snapshot, { budget }: Config, { job, result, stop }: Ending): Step {
  const discovery = (result && latestArtifact(result.artifacts, "wr.discovery_handoff")) ?? s.item.discovery;
  const handoff = result && !stop ? latestArtifact(result.artifacts, "wr.shaping_handoff") : undefined;
  if (!handoff) {
    const step = onceMore(s, job, stop, "Planning stopped");
    return { ...step, item: { ...step.item, discovery } };
  }
  const { family } = s.facts;
  if (!family) return need("family");

  const tasks = family.level < MAX_LEVELS ? (handoff.tasks ?? []) : [];
  const plan: Plan = {
    version: s.jobs.filter(({ work, end }) => work.role === "plan" && end?.delivered).length + 1,
    at: s.now,
    handoff: { ...handoff, tasks },
    asksUsd:
      tasks.length > 0 && family.level === 1
        ? Math.max(family.budgetUsd ?? 0, budget.issue_usd * tasks.length)
        : undefined,
  };
  const step = move(
    `Version ${plan.version} of the plan is ready.`,
    { name: "approval" },
    { discovery, plan },
  );
  return { ...step, job: delivered(job, `plan ${plan.version}`), milestone: "plan_ready" };
}

export function concludeAnswer(
  { job, result, stop }: Ending,
  { replyTo: number, then }: WorkOf<"ask">,
): Step {
  const { id, head: sha } = job;
  const given = result && latestArtifact(result.artifacts, "wr.answer");
  const answer = given ?? (!stop && result?.notes ? { answer: result.notes } : undefined);
  if (answer) {
    return {
      ...move("The question is answered.", then),
      job: delivered(job, "answered"),
      effects: [{ kind: "answer", key: `answer:${id}`, number, id, sha, answer }],
    };
  }
  const { reason } = stopNotice(stop ?? NO_ARTIFACT, "There is no answer");
  return {
    ...move(reason, then),
    effects: [{ kind: "comment", key: `answer:${id}`, number, id, body: reason }],
  };
}

export function concludeAcceptance(s: Snapshot, { job, result, stop }: Ending): Step {
  const given = result && !stop ? latestArtifact(result.artifacts, "wr.review_verdict") : undefined;
  if (!given || !result) return onceMore(s, job, stop, "The last check stopped");

  const place = { sha: job.head, base: job.base, job: job.id };
  const review = makeReview(given, { place, result, criteria: criteriaOf(s.item) });
  const failed = result.gates?.results.filter(({ passed }) => !passed).map(({ command }) => command) ?? [];
  const ended = delivered(job, review.verdict.verdict);
  const unsure = given.confidence === "low" || (given.criteria !== undefined && review.unjudged > 0);
  if (review.verdict.verdict !== "blocking" && failed.length === 0 && !unsure) {
    const reason = "All tasks have merged, and the last check accepts the result.";
    const effects: Effect[] = [{ kind: "close-issue", key: `close:${job.id}`, number: s.item.number }];
    return {
      ...move(reason, { name: "done", reason }, { acceptance: review }),
      job: ended,
      effects,
      milestone: "graph_finished",
    };
  }
  const gaps = review.verdict.findings.slice(0, 20).map(({ summary }) => `- ${clip(oneLine(summary), 500)}`);
  const gates = failed.length > 0 ? ` These gates fail: ${codeList(failed)}.` : "";
  const doubt = unsure ? " The reviewer could not judge all of it." : "";
  const reason = `All tasks have merged, but the result is not accepted.${gates}${doubt}\n\n${inert([given.summary, ...gaps].join("\n"))}`;
  const step = block(
    { reason, next: `Add sub-issues for what is missing and ${RETRY}, or close this issue.` },
    { name: "filing" },
  );
  return { ...step, item: { ...step.item, acceptance: review }, job: ended };
}

const NO_ARTIFACT: Stop = { cause: "no_artifact", detail: "" };

/** Tries again, unless the job before this one was the same work and failed too. */
function onceMore(s: Snapshot, job: Job, stop: Stop | undefined, lead: string): Step & { kind: "move" } {
  const before = s.jobs.at(-2);
  const second = before?.work.role === job.work.role && !before.end?.delivered;
  const cause = stop ?? NO_ARTIFACT;
  return STOPS[cause.cause].retry && !second
    ? move(`Job ${job.id} stopped.`, queued(job.work))
    : block(stopNotice(cause, lead), queued(job.work));
}
