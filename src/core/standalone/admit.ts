import { allowance } from "../budget.ts";
import type { Parsed } from "../errors.ts";
import type { Notice } from "../item.ts";
import { isTrigger, parseLabel, route } from "../labels.ts";
import type { AppliedLabel, IssueFacts, Settings } from "../snapshot.ts";
import { code, codeBlock } from "../words.ts";
import { retryAdvice, type Trigger, type TriggerOf } from "./trigger.ts";

export interface Situation {
  issue: IssueFacts;
  settings: Parsed<Settings>;
  senderCanWrite: boolean;
  labels: AppliedLabel[];
  /** An open pull request on one of WorkTrain's branches for this issue. */
  openPull: number | undefined;
  /** A pull request's base branch now, which may no longer be the event's. */
  base: string | undefined;
}

export interface Start {
  kind: "start";
  settings: Settings;
  usd: number;
}

/** A run that does no work, and says why on the issue or pull request. */
export interface Decline {
  kind: "decline";
  notice: Notice;
  stage: "not started" | "blocked" | "cancelled";
  needsLabels?: boolean;
}

/** A run that does no work and writes nothing: it has nothing to say, or no token to say it with. */
export interface Ignore {
  kind: "ignore";
  reason: string;
}

export type Admission = Start | Decline | Ignore;

export const WORKFLOW_BOT = { login: "github-actions[bot]", appId: 15368 };

const UNREVIEWED = "so this commit was not reviewed and has no `WorkTrain review` check.";

/** What the event alone rules out. */
export function ruleOut(trigger: Trigger): Ignore | undefined {
  if (trigger.kind === "label")
    return isTrigger(trigger.label) ? undefined : ignore(`${code(trigger.label)} asks for no work.`);
  if (trigger.fromFork) {
    return ignore(
      `GitHub gives a fork's run no secrets and no write token, ${UNREVIEWED} ` +
        "A maintainer can open a pull request from a branch of this repository, or install the WorkTrain App.",
    );
  }
  if (trigger.sender === "dependabot[bot]") {
    return ignore(
      `GitHub gives Dependabot's run no secrets and no write token, ${UNREVIEWED} ` +
        "A maintainer can close and reopen the pull request, or install the WorkTrain App.",
    );
  }
  return trigger.draft ? ignore(`This is a draft, ${UNREVIEWED} Mark it ready for review.`) : undefined;
}

/** Whether a run may do its work. The agent's job and the publishing job each ask for themselves. */
export function admit(trigger: Trigger, situation: Situation): Admission {
  const { issue, settings } = situation;
  if (!issue.open) return decline("cancelled", `#${trigger.number} was closed.`, "Nothing.");
  const obstacle =
    trigger.kind === "pull" ? pullObstacle(trigger, situation) : labelObstacle(trigger, situation);
  if (obstacle) return obstacle;

  const retry = retryAdvice(trigger);
  if (!settings.ok) {
    const reason = `The configuration cannot be used:\n\n${codeBlock(settings.problems.join("\n"))}`;
    return decline("blocked", reason, `Correct it on the default branch, then ${retry}.`);
  }
  // With no store there is no record of earlier spending, so each run gets one job's share.
  const { budget } = settings.value.config;
  const nothing = { spentUsd: 0, reservedUsd: 0 };
  const family = { root: trigger.number, level: 1, budgetUsd: undefined, ...nothing };
  const funds = allowance(trigger.kind === "pull" ? "review" : "code", budget, family, nothing);
  return funds.kind === "granted"
    ? { kind: "start", settings: settings.value, usd: funds.usd }
    : decline("blocked", "The budget allows no spending.", `Raise \`budget\`, then ${retry}.`);
}

/** A run keeps its event when it is run again, so only a new event can get the new base reviewed. */
export function baseChange({ base }: TriggerOf<"pull">, current: string | undefined): Decline | undefined {
  if (current === undefined || current === base) return undefined;
  return decline(
    "cancelled",
    `This run was for the base ${code(base)}, and the base is now ${code(current)}.`,
    "If no new review starts, close and reopen the pull request.",
  );
}

function pullObstacle(trigger: TriggerOf<"pull">, { senderCanWrite, base }: Situation): Decline | undefined {
  const outdated = baseChange(trigger, base);
  if (outdated) return outdated;
  const { sender } = trigger;
  // GitHub starts a run for what a workflow pushed only once someone with write access has approved it.
  if (senderCanWrite || sender === WORKFLOW_BOT.login) return undefined;
  return decline(
    "not started",
    `This run was started by ${code(sender)}, who has no write access.`,
    "Someone with write access can close and reopen the pull request.",
  );
}

function labelObstacle(
  { label, sender }: TriggerOf<"label">,
  { labels, senderCanWrite, openPull }: Situation,
): Decline | Ignore | undefined {
  const isThis = ({ name }: AppliedLabel): boolean => name.toLowerCase() === label.toLowerCase();
  if (!labels.some(isThis)) return decline("cancelled", "The label was removed.", "Apply it to start again.");
  if (!senderCanWrite) {
    return decline(
      "not started",
      `${code(label)} was applied by ${code(sender)}, who has no write access.`,
      "Someone with write access can remove the label and apply it again.",
    );
  }

  const authorised = labels.filter((applied) => applied.authorised);
  const [maturity] = route(authorised.map(({ name }) => name)).maturities;
  const deciding = authorised.find(({ name }) => {
    const parsed = parseLabel(name);
    return parsed?.kind === "maturity" && parsed.value === maturity;
  });
  if (!deciding) {
    const reason = "The issue is queued, but no label says how ready it is.";
    return { ...decline("not started", reason, "Add `worktrain:ready`."), needsLabels: true };
  }
  // Each label starts a run of its own, and only one of them may act.
  if (!isThis(deciding)) return ignore(`The run for ${code(deciding.name)} takes care of this issue.`);
  if (maturity !== "ready") {
    return decline(
      "not started",
      `${code(label)} asks for a plan, and only the WorkTrain App can take one through approval.`,
      "Install the App, or remove this label and then apply `worktrain:ready`.",
    );
  }
  if (openPull === undefined) return undefined;
  return decline(
    "not started",
    `#${openPull} is already open for this issue.`,
    "Go on there, or close it and then remove and re-apply the label.",
  );
}

function decline(stage: Decline["stage"], reason: string, next: string): Decline {
  return { kind: "decline", stage, notice: { reason, next } };
}

function ignore(reason: string): Ignore {
  return { kind: "ignore", reason };
}
