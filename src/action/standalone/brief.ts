import * as core from "@actions/core";
import type { Brief } from "../../core/brief.ts";
import { InputError } from "../../core/errors.ts";
import { admit, ruleOut, type Decline, type Ignore } from "../../core/standalone/admit.ts";
import { standaloneBrief } from "../../core/standalone/briefing.ts";
import { parseTrigger, TEXT_EDIT, type Trigger } from "../../core/standalone/trigger.ts";
import { branchTip } from "../../github/git-data.ts";
import { readTask } from "../../github/task-text.ts";
import { fail, notify, reportCost } from "../report.ts";
import type { Runner } from "../runner.ts";
import { readSituation, workflowRepo } from "./situation.ts";

/** With no App to write one, the brief comes from the event. There is none if the run may not work. */
export async function briefFromEvent(runner: Runner): Promise<Brief | undefined> {
  const trigger = parseTrigger(runner.event);
  if (trigger.kind === "pull") core.setOutput("verdict", "none");
  const ruledOut = ruleOut(trigger);
  if (ruledOut) {
    explain(trigger, ruledOut);
    return undefined;
  }
  if (trigger.kind === "pull" && trigger.textEdit) {
    reportCost([]);
    notify(TEXT_EDIT);
    return undefined;
  }

  const repo = workflowRepo(runner);
  const situation = await readSituation(repo, trigger);
  const admission = admit(trigger, situation);
  if (admission.kind !== "start") {
    explain(trigger, admission);
    return undefined;
  }

  const { comments } =
    trigger.kind === "label"
      ? await readTask(repo, { ...situation.issue, number: trigger.number }, situation.canWrite)
      : { comments: [] };
  const base =
    trigger.kind === "pull" ? await branchTip(repo, trigger.base) : admission.settings.baseBranch.sha;
  if (!base) throw new InputError("The pull request's base branch has been deleted.");
  return standaloneBrief(trigger, situation, admission, { job: runner.job, now: Date.now(), comments, base });
}

function explain({ kind }: Trigger, refusal: Decline | Ignore): void {
  const reason = refusal.kind === "ignore" ? refusal.reason : refusal.notice.reason;
  reportCost([]);
  // A green job would pass for a review.
  if (kind === "pull") fail(reason);
  else notify(reason);
}
