import type { Order } from "../commands.ts";
import type { Effect } from "../effects.ts";
import { queued, type Item, type Phase, type Plan } from "../item.ts";
import type { Snapshot } from "../snapshot.ts";
import { reviewOf } from "../status.ts";
import { dollars, plural } from "../words.ts";
import { CLOCK_SLACK_MS, type Obeyed } from "./obeying.ts";
import { afterWrite, ask, move, withSettings, type Move, type Step } from "./step.ts";
import { filingKey } from "./tasks.ts";

/** Posts the plan, then waits for a person unless the config lets it go ahead. */
export function awaitApproval(s: Snapshot): Step {
  const plan = planOf(s.item);
  const questions = plan.handoff.openQuestions.length;
  const effect: Effect<"plan"> = { kind: "plan", key: `plan:${plan.version}`, number: s.item.number, plan };
  return afterWrite(s, { doing: "Posting the plan", effect }, () =>
    withSettings(s, ({ config }) => {
      if (questions > 0) {
        return ask(
          `Version ${plan.version} of the plan has ${plural(questions, "open question")}.`,
          "Answer with `/worktrain revise <note>`, or go ahead with `/worktrain approve --force`.",
        );
      }
      // An automatic approval grants no money.
      if (config.plan.approval === "auto") return proceed(plan, "`plan.approval`", {});
      const grant = plan.asksUsd === undefined ? "" : `, which grants ${dollars(plan.asksUsd)} in all,`;
      return ask(
        `Version ${plan.version} of the plan is ready.`,
        `Comment \`/worktrain approve\`${grant} or \`/worktrain revise <note>\`.`,
      );
    }),
  );
}

export function approvePlan(s: Snapshot, { by, at }: Order, force: boolean): Obeyed {
  const plan = planOf(s.item);
  const posted = s.effects.some(({ key, status }) => key === `plan:${plan.version}` && status === "done");
  if (!posted || at + CLOCK_SLACK_MS < plan.at)
    return `An approval is for one version, and this one came before version ${plan.version}. Read that, and approve again.`;
  if (plan.handoff.openQuestions.length > 0 && !force) {
    return "The plan has open questions. Answer with `/worktrain revise <note>`, or use `/worktrain approve --force`.";
  }
  return proceed(
    plan,
    by,
    plan.asksUsd === undefined ? {} : { budgetUsd: Math.max(plan.asksUsd, s.item.budgetUsd ?? 0) },
  );
}

function proceed(plan: Plan, by: string, item: Partial<Item>): Move {
  const next: Phase = plan.handoff.tasks?.length ? { name: "filing" } : queued({ role: "code" });
  return move(`${by} approved version ${plan.version} of the plan.`, next, {
    ...item,
    plan: { ...plan, approvedBy: by },
  });
}

export function revisePlan({ item, effects }: Snapshot, by: string, note: string): Obeyed {
  // Filing that failed half-way has left tasks, which a new version would not replace.
  const split = item.graph ?? (item.plan && effects.find(({ key }) => key === filingKey(planOf(item))));
  const open =
    item.phase.name === "approval" ||
    (item.phase.name === "blocked" && item.request && !split && !reviewOf(item));
  if (!open)
    return "There is no plan to revise now. A plan can be revised until its work has been reviewed or split into tasks.";
  return move(`${by} asked for a new version of the plan.`, queued({ role: "plan", note }));
}

function planOf({ plan, number }: Item): Plan {
  if (!plan) throw new Error(`Item #${number} waits for approval, but has no plan.`);
  return plan;
}
