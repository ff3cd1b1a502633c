import type { Effect } from "../effects.ts";
import { isPersonsPull, type Item, type Notice, type Phase } from "../item.ts";
import type { StatusLabel } from "../labels.ts";
import type { Snapshot } from "../snapshot.ts";
import { stageOf, statusView, totalSpentUsd } from "../status.ts";
import { code, digest, dollars, plural } from "../words.ts";
import { NO_MODEL } from "./briefing.ts";
import { abandonedChecks, waitingCheck } from "./check.ts";
import { workOf, type Milestone, type Wait } from "./step.ts";

const NOT_ASKED: Notice = {
  reason: "Nothing asks WorkTrain for work here.",
  next: "`/worktrain help` lists the commands.",
};

/** Brings what people see up to date. Only an item at rest is shown, which saves scarce writes. */
export function present(s: Snapshot, wait: Wait): { item: Item; effects: Effect[]; milestone?: Milestone } {
  // A wait of a moment is not worth a write.
  if (wait.poll === "soon") return { item: s.item, effects: [] };
  const { number, statusAsked } = s.item;
  const shown = { ...s.item.shown };
  const effects: Effect[] = [];
  const notice = wait.notice ?? NOT_ASKED;

  if (wait.notice || shown.status) {
    const view = statusView(s.item, s.jobs, notice);
    shown.status = digest(view);
    if (shown.status !== s.item.shown.status) effects.push({ kind: "status", key: "status", number, view });
  }

  const checklist = checklistComment(s, notice);
  if (checklist) shown.checklist = digest(checklist);
  if (checklist && shown.checklist !== s.item.shown.checklist) effects.push(checklist);

  const work = workOf(s);
  const wanted = s.issue.isPull ? undefined : statusLabel(work?.role === "ask" ? work.then : s.item.phase);
  // A store that was lost or restored is wrong about the label that it last applied.
  const labelled = !s.issue.isPull && s.issue.labels.includes("worktrain:in-progress");
  const isWrong = wanted === "in-progress" ? wait.person && !labelled : wait.notice && labelled;
  if (wanted !== shown.labels || isWrong) {
    shown.labels = wanted;
    effects.push({ kind: "status-label", key: "labels", number, label: wanted });
  }

  if (statusAsked) {
    const body = `**${stageOf(s.item.phase)}.** ${noticeText(s, notice)}`;
    effects.push({
      kind: "comment",
      key: `reply:${statusAsked.id}`,
      id: statusAsked.id,
      number: statusAsked.replyTo,
      body,
    });
  }
  const isNew = ({ key }: Effect): boolean => !s.effects.some((effect) => effect.key === key);
  const call = wait.person ? [mention(s, notice, wait.topic)].filter(isNew) : [];
  effects.push(...[...(wait.once ?? []), ...stalledReviewCheck(s, wait)].filter(isNew), ...call);
  if (!wait.awaiting) effects.push(...abandonedChecks(s));
  return {
    item: { ...s.item, shown, statusAsked: undefined },
    effects,
    milestone: call.length > 0 ? "needs_person" : undefined,
  };
}

/** The status of WorkTrain's own pull request is on its issue, so one that has to wait gets a comment that says why. */
function checklistComment({ item, effects }: Snapshot, notice: Notice): Effect<"checklist"> | undefined {
  const { pull, candidate, phase, number } = item;
  if (!pull || isPersonsPull(item)) return undefined;
  const key = `checklist:${pull.number}`;
  const waits =
    candidate?.checklist?.some(({ met }) => !met) &&
    (phase.name === "pull" || phase.name === "blocked" || item.turn);
  if (!waits && !effects.some((effect) => effect.key === key)) return undefined;
  return {
    kind: "checklist",
    key,
    pull: pull.number,
    view: { ...notice, issue: number, checklist: candidate?.checklist },
  };
}

/** An edit notifies nobody, so a person who is needed gets one new comment. */
function mention(s: Snapshot, notice: Notice, topic: string | undefined): Effect {
  const { number, request, commandedBy } = s.item;
  const who = request?.by ?? commandedBy ?? s.issue.author;
  const id = digest(topic ?? [notice.reason, s.jobs.filter(({ work }) => work.role !== "ask").length]);
  const name = /^[\w-]+$/.test(who) ? `@${who} ` : "";
  return {
    kind: "comment",
    key: `mention:${id}`,
    number,
    id,
    body: `${name}WorkTrain needs you. ${noticeText(s, notice)}`,
  };
}

function noticeText({ item, jobs }: Snapshot, { reason, next }: Notice): string {
  const counts = new Map<string, number>();
  for (const { work, model } of jobs) {
    const what = model === NO_MODEL ? work.role : `${work.role} on ${code(model)}`;
    counts.set(what, (counts.get(what) ?? 0) + 1);
  }
  const tried = [...counts].map(([what, count]) => `${what} (${plural(count, "job")})`).join(", ");
  const history = tried ? `\n\n**So far:** ${tried}, for ${dollars(totalSpentUsd(item, jobs))}.` : "";
  return `${reason}${history}\n\n**Next:** ${next}`;
}

/** A review that cannot even start, for want of budget or a usable config, says so on the check. */
function stalledReviewCheck(s: Snapshot, { notice, person }: Wait): Effect[] {
  const { candidate, phase } = s.item;
  const wantsReview =
    isPersonsPull(s.item) ||
    (phase.name === "blocked" && phase.resume.name === "queued" && phase.resume.work.role === "review");
  if (!candidate || !notice || !person || !wantsReview || candidate.override) return [];
  const started = s.jobs.some((job) => job.work.role === "review" && job.head === candidate.head);
  return started ? [] : [waitingCheck(candidate.head, notice)];
}

function statusLabel(phase: Phase): StatusLabel | undefined {
  if (phase.name === "idle") return phase.needsLabels ? "needs-labels" : undefined;
  if (phase.name === "cancelled") return undefined;
  const stage = stageOf(phase);
  return stage === "blocked" || stage === "done" ? stage : "in-progress";
}
