import { allowance, capOf, isSpent } from "../budget.ts";
import { ciIsTheGate } from "../config.ts";
import { jobId, type Job, type PhaseOf, type Work } from "../item.ts";
import { route, routeAuthorised } from "../labels.ts";
import type { Family, QueueFacts, Settings, Snapshot } from "../snapshot.ts";
import { dollars, plural } from "../words.ts";
import { runsGates, writeBrief } from "./briefing.ts";
import { waitForHead } from "./follow-pull.ts";
import { askAndPoll, move, need, note, poll, withSettings, type Step } from "./step.ts";

/** Beyond this, a place is given roughly, or each step forward would edit every waiting item's comment. */
const EXACT_PLACES = 10;

/** Starts the queued work when there is money and a place for it. */
export function startJob(s: Snapshot, work: Work): Step {
  return withSettings(s, (settings) => {
    const { queue, family } = s.facts;
    if (!queue) return need("queue");
    if (!family) return need("family");
    if (queue.paused) return poll("WorkTrain is paused.", "This starts when its operator resumes it.");
    // It calls no model, so it needs no money.
    if (work.role === "test") return waitForPlace(queue, settings) ?? launch(s, work, settings, 0);
    const { budget } = settings.config;
    const funds = allowance(work.role, budget, family, queue);
    switch (funds.kind) {
      case "item spent":
        return pause(s, work, family, capOf(family, budget));
      case "day spent":
        return poll(
          `The repository has spent its ${dollars(budget.daily_usd)} for the last 24 hours.`,
          "WorkTrain goes on as that spending ages, or when `budget.daily_usd` is raised.",
        );
      case "reserved":
        return poll(
          "The rest of the budget is set aside for jobs that are running.",
          "This starts when they end.",
        );
      case "granted":
        return waitForPlace(queue, settings) ?? launch(s, work, settings, funds.usd);
    }
  });
}

/** A priority label counts whenever it is applied or removed. */
export function followPriority(s: Snapshot): Step | undefined {
  const { request } = s.item;
  if (!request || route(s.issue.labels).priority === request.priority) return undefined;
  if (!s.facts.labels) return need("labels");
  const { priority } = routeAuthorised(s.facts.labels);
  return priority === request.priority
    ? undefined
    : { ...note({ request: { ...request, priority } }), reason: `The priority is now ${priority}.` };
}

function pause(s: Snapshot, work: Work, { root, level }: Family, cap: number): Step {
  const reason = `The budget of ${dollars(cap)}${level > 1 ? `, shared by all of #${root},` : ""} is spent.`;
  const next = `Comment \`/worktrain budget <usd>\`${level > 1 ? ` on #${root}` : ""} with a higher total. The work so far is kept.`;
  if (work.role === "ask") {
    const id = `unanswered:${s.now}`;
    return {
      ...move(reason, work.then),
      effects: [{ kind: "comment", key: id, id, number: work.replyTo, body: `${reason} ${next}` }],
    };
  }
  const blocked = { name: "blocked", notice: { reason, next }, resume: s.item.phase, paused: true } as const;
  return { ...move(reason, { name: "opening", then: blocked }), milestone: "budget_reached" };
}

export function awaitBudget(s: Snapshot, { notice, resume }: PhaseOf<"blocked">): Step {
  return withSettings(s, ({ config }) => {
    if (!s.facts.family) return need("family");
    return isSpent(s.facts.family, config.budget)
      ? askAndPoll(notice.reason, notice.next)
      : move("There is budget again.", resume);
  });
}

function waitForPlace({ running, ahead }: QueueFacts, { config: { limits } }: Settings): Step | undefined {
  if (running + ahead < limits.concurrency) return undefined;
  const place =
    ahead < EXACT_PLACES ? `Number ${ahead + 1}` : `Behind at least ${ahead - (ahead % EXACT_PLACES)} others`;
  return poll(
    `${place} in the queue. \`limits.concurrency\` allows ${plural(limits.concurrency, "job")} at once.`,
    "This starts when a job ends.",
  );
}

function launch(s: Snapshot, work: Work, settings: Settings, usd: number): Step {
  const { branch, base, lessons, replies, authorTrusted, task } = s.facts;
  if (s.item.pull && !s.facts.pull) return need("pull");
  const pull = s.facts.pull?.state === "open" ? s.facts.pull : undefined;
  const lagging = pull && waitForHead(s, pull);
  if (lagging) return lagging;
  const onOwnBranch = s.item.branch && !s.item.pull;
  if (onOwnBranch && !branch) return need("branch");
  if (onOwnBranch && branch?.sha === undefined)
    return { ...note({ branch: undefined }), reason: "The branch is gone, so the work starts afresh." };
  // The settings were read at the start of this look, and a test of a tip that has moved since is wasted.
  const readsBase = pull && (pull.base.ref !== settings.baseBranch.name || work.role === "test");
  if (readsBase && !base) return need("base");
  if (!lessons) return need("lessons");
  if ((work.role === "code" || work.role === "fix") && !s.facts.subjects) return need("subjects");
  if (runsGates(s, work) && !ciIsTheGate(settings.config.verify) && !s.facts.baseCi) return need("baseCi");
  if (pull?.reviewComments && !replies) return need("replies");
  if (!s.item.request && authorTrusted === undefined) return need("authorTrusted");
  if (!s.item.request && !authorTrusted && !task) return need("task");

  const id = jobId(s.item.number, s.jobs.length + 1, s.now);
  const baseSha = (readsBase ? base?.sha : undefined) ?? settings.baseBranch.sha;
  const head = pull?.head.sha ?? branch?.sha ?? baseSha;
  const { brief, model } = writeBrief(s, settings, { id, work, head, base: baseSha, usd });
  const job: Job = {
    id,
    round: s.item.round,
    work,
    model,
    head,
    base: pull?.base.ref ?? settings.baseBranch.name,
    reservedUsd: usd,
    startedAt: s.now,
  };
  return { ...move(`Starting ${work.role} job ${id}.`, { name: "running", job: id, brief }), job };
}
