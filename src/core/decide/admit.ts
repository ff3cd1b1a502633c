import { wholeSeconds } from "../candidate.ts";
import { parseIssueOptions } from "../issue-options.ts";
import { newItem, queued, type Item, type Phase, type PhaseOf, type Request, type Task } from "../item.ts";
import { isTrigger, routeAuthorised, type Maturity } from "../labels.ts";
import type { AppliedLabel, Snapshot } from "../snapshot.ts";
import { code } from "../words.ts";
import { resume } from "./resume.ts";
import { move, need, type Step } from "./step.ts";

/** Takes up an issue that is at rest when a label asks for it anew. */
export function admit(s: Snapshot): Step | undefined {
  const { phase } = s.item;
  const atRest = ["idle", "blocked", "cancelled", "done"].includes(phase.name);
  if (!atRest || !s.issue.open || s.issue.isPull || !s.issue.labels.some(isTrigger)) return undefined;
  if (s.issue.updatedAt < finishedAt(s)) return undefined;

  const { labels, task } = s.facts;
  if (!labels) return need("labels");

  const fresh = labels.filter(
    ({ name, eventId, at }) => isTrigger(name) && eventId > s.item.seenLabelEvent && at >= finishedAt(s),
  );
  if (fresh.length === 0) return undefined;
  const seen = { seenLabelEvent: Math.max(...fresh.map(({ eventId }) => eventId)) };
  const reapply = "Someone with write access can remove the label and apply it again.";

  const asked = fresh.findLast(({ authorised }) => authorised);
  if (!asked) {
    const reason = fresh
      .map(({ name, by }) => `${code(name)} was applied by ${code(by)}, who has no write access.`)
      .join(" ");
    return decline(s, { name: "idle", notice: { reason, next: reapply } }, seen);
  }
  const routing = routeAuthorised(labels);
  const [maturity, ...others] = routing.maturities;
  if (!maturity) {
    const reason = "The issue is queued, but no label says how ready it is.";
    const next = "Add `worktrain:ready`, `worktrain:specced` or `worktrain:idea`.";
    return decline(s, { name: "idle", notice: { reason, next }, needsLabels: true }, seen);
  }

  if (!task) return need("task");
  const { strangerEditedAt = -Infinity, ...text } = task;
  if (strangerEditedAt >= asked.at) {
    const reason = "Someone without write access edited the issue after it was labelled.";
    return decline(s, { name: "idle", notice: { reason, next: `Read it again. ${reapply}` } }, seen);
  }
  if (s.issue.mayHaveTasks && !s.facts.tasks) return need("tasks");
  const { priority, type } = routing;
  const request = {
    ...readRequest(asked, text, maturity),
    priority,
    type,
    subIssues: subIssuesAt(s, asked.at),
  };
  if (others.length > 0)
    request.notes.push(`Several maturity labels are set. The least mature, ${code(maturity)}, wins.`);
  return begin(s, asked, { ...seen, request });
}

/** The labels that are there when work stops must not set it going again, even those that came after it began. */
export function usingUpLabels(s: Snapshot, step: Step): Step {
  const stops = step.kind === "move" && isStop(step.item?.phase) && !isStop(s.item.phase);
  if (!stops || s.issue.isPull || !s.issue.labels.some(isTrigger)) return step;
  if (!s.facts.labels) return need("labels");
  const seenLabelEvent = Math.max(s.item.seenLabelEvent, ...s.facts.labels.map(({ eventId }) => eventId));
  return { ...step, item: { ...step.item, seenLabelEvent } };
}

function isStop(phase: Phase | undefined): boolean {
  return phase?.name === "stopping"
    ? isStop(phase.then)
    : phase?.name === "blocked" || phase?.name === "cancelled";
}

/** A label that was applied anew while the work went on asked for that work, and not for another round. */
function finishedAt({ item, jobs }: Snapshot): number {
  if (item.phase.name !== "done") return 0;
  return wholeSeconds(item.mergedAt ?? jobs.findLast(({ work }) => work.role === "accept")?.end?.at ?? 0);
}

/** Someone who can only triage can add a sub-issue, so one that comes later has no share in the authority. */
export function subIssuesAt({ facts }: Snapshot, at: number): number[] | undefined {
  return facts.tasks?.filter(({ createdAt }) => createdAt <= at).map(({ number }) => number);
}

export function readRequest(
  { by, at }: Pick<AppliedLabel, "by" | "at">,
  task: Task,
  maturity: Maturity,
): Omit<Request, "priority"> {
  const { options, warnings } = parseIssueOptions(task.body);
  return { by, at, task, options, maturity, notes: warnings };
}

function begin(s: Snapshot, asked: AppliedLabel, change: Partial<Item> & { request: Request }): Step {
  const { phase, request, branch, graph } = s.item;
  const reason = `${asked.by} applied ${code(asked.name)}.`;
  const rerouted = request?.maturity !== change.request.maturity && !branch && !graph;
  if ((phase.name === "blocked" || phase.name === "cancelled") && !rerouted)
    return resume(s, phase, { reason, by: asked.by, item: change });

  const first: Phase = queued({ role: change.request.maturity === "ready" ? "code" : "plan" });
  const forgotten = phase.name === "done" ? nextRound(s.item) : { plan: undefined };
  return { ...move(reason, { name: "waiting", then: first }, { ...forgotten, ...change }), by: asked.by };
}

/** A label that starts nothing must not cost an item the place that it had reached. */
function decline(s: Snapshot, idle: PhaseOf<"idle">, seen: Partial<Item>): Step {
  const { phase } = s.item;
  const { notice } = idle;
  if (phase.name === "idle" || !notice) return move(notice?.reason ?? "", idle, seen);
  const id = `declined:${seen.seenLabelEvent ?? 0}`;
  const body = `${notice.reason} ${notice.next}`;
  return {
    ...move(notice.reason, phase, seen),
    effects: [{ kind: "comment", key: id, id, number: s.item.number, body }],
  };
}

/** Finished work is forgotten. What has been spent, handled and shown is not. */
function nextRound(item: Item): Partial<Item> {
  const cleared = Object.fromEntries(Object.keys(item).map((key) => [key, undefined]));
  const { title, handled, budgetUsd, shown } = item;
  return { ...cleared, ...newItem(item.number), title, handled, budgetUsd, shown, round: item.round + 1 };
}

/** Starts to follow a person's pull request, when the config or a command asks for that. */
export function adoptPull(s: Snapshot): Step | undefined {
  const { name } = s.item.phase;
  if (!s.issue.isPull || !s.issue.open || (name !== "idle" && name !== "done")) return undefined;
  const { settings, orders, pull, check } = s.facts;
  if (!settings) return need("settings");
  if (!orders) return need("orders");
  if (!pull) return need("pull");

  // WorkTrain's own pull requests belong to their issues, but for a revert, which is a person's to decide.
  const someoneElses = s.issue.author !== s.bot || pull.head.ref.startsWith("worktrain/revert-");
  const unasked = someoneElses && (!settings.ok || settings.value.config.review.pull_requests === "all");
  const asked =
    unasked || name === "done" || orders.some(({ authorised, heardBefore }) => authorised && !heardBefore);
  // A check that passed for another pull request shows on this one too, and must be closed.
  if (!asked && someoneElses && !check) return need("check");
  const wanted = asked || (someoneElses && check?.newest?.passes);
  return wanted && pull.state === "open"
    ? move("Following the pull request.", { name: "pull" }, { pull: { number: s.item.number } })
    : undefined;
}
