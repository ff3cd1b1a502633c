import { ruleOut } from "../../core/standalone/admit.ts";
import { parseTrigger } from "../../core/standalone/trigger.ts";
import { notify } from "../report.ts";
import type { Runner } from "../runner.ts";
import { closePassingCheck } from "./check.ts";
import { workflowRepo } from "./situation.ts";
import { withRetries } from "./write.ts";

/**
 * Runs beside the agent's job, which cannot write. A commit may have passed for another base or another pull
 * request, and that pass must not let this one merge while its review runs. Whoever started the run, it is closed.
 */
export async function closeCheck(runner: Runner): Promise<void> {
  const trigger = parseTrigger(runner.event);
  if (trigger.kind !== "pull" || trigger.textEdit || ruleOut(trigger)) return;
  const job = { id: runner.job, run: runner.run };
  if (await withRetries(() => closePassingCheck(workflowRepo(runner), trigger, job)))
    notify("This commit passed earlier. Its check is closed until the new review ends.");
}
