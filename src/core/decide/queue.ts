import { allowance } from "../budget.ts";
import { jobId, type Job, type Work } from "../item.ts";
import type { QueueFacts, Settings, Snapshot } from "../snapshot.ts";
import { spentUsd } from "../status.ts";
import { dollars, plural } from "../words.ts";
import { writeBrief } from "./briefing.ts";
import { handOver } from "./publish.ts";
import { move, need, poll, RETRY, withSettings, type Step } from "./step.ts";

/** Starts the queued work when there is money and a place for it. */
export function startJob(s: Snapshot, work: Work): Step {
  return withSettings(s, (settings) => {
    const { queue } = s.facts;
    if (!queue) return need("queue");
    const { budget } = settings.config;
    const funds = allowance(work.role, {
      itemCapUsd: budget.issue_usd,
      itemSpentUsd: spentUsd(s.jobs),
      dailyCapUsd: budget.daily_usd,
      dailySpentUsd: queue.spentUsd,
      dailyReservedUsd: queue.reservedUsd,
    });
    switch (funds.kind) {
      case "item spent": {
        const reason = `The budget of ${dollars(budget.issue_usd)} is spent.`;
        const next = `Raise \`budget.issue_usd\`, then ${RETRY}.`;
        return move(reason, handOver({ reason, next }, s.item.phase));
      }
      case "day spent":
        return poll(
          `The repository has spent its ${dollars(budget.daily_usd)} for the last 24 hours.`,
          "WorkTrain goes on as that spending ages, or when `budget.daily_usd` is raised.",
        );
      case "day reserved":
        return poll(
          "The rest of the day's budget is set aside for running jobs.",
          "This starts when they end.",
        );
      case "granted":
        return waitForPlace(queue, settings) ?? launch(s, work, settings, funds.usd);
    }
  });
}

function waitForPlace({ running, ahead }: QueueFacts, { config }: Settings): Step | undefined {
  if (running + ahead < config.limits.concurrency) return undefined;
  return poll(
    `Number ${ahead + 1} in the queue. \`limits.concurrency\` allows ${plural(config.limits.concurrency, "job")} at once.`,
    "This starts when a job ends.",
  );
}

function launch(s: Snapshot, work: Work, settings: Settings, usd: number): Step {
  const { branch, pull } = s.facts;
  if (s.item.branch && !s.item.pull && !branch) return need("branch");
  const lost = s.item.branch && !s.item.pull && branch?.sha === undefined;
  if (lost)
    return move("The branch was deleted, so the work starts afresh.", s.item.phase, { branch: undefined });

  const id = jobId(s.item.number, s.jobs.length + 1, s.now);
  const head = pull?.head.sha ?? branch?.sha ?? settings.baseBranch.sha;
  const brief = writeBrief(s, settings, { id, work, head, usd });
  const model = work.role === "review" ? brief.models.review : brief.models.code;
  const job: Job = { id, round: s.item.round, work, model, head, reservedUsd: usd, startedAt: s.now };
  return { ...move(`Starting ${work.role} job ${id}.`, { name: "running", job: id, brief }), job };
}
