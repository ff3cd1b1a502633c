import { CONDITION_TITLES, isPartial, REST_NOT_CHECKED, type ChecklistEntry } from "../../core/checklist.ts";
import type { ChecklistView } from "../../core/status.ts";
import { blocks, folded } from "./blocks.ts";

/** What is missing stands in the open, and what is met is folded away. */
export function checklistText(checklist: readonly ChecklistEntry[]): string {
  const lines = (met: boolean): string[] =>
    checklist
      .filter((entry) => entry.met === met)
      .map(({ name, reason }) => `- ${met ? "✅" : "⬜"} **${CONDITION_TITLES[name]}:** ${reason}`);
  const [met, unmet] = [lines(true), lines(false)];
  return blocks(
    unmet.length > 0 && `**Not yet met for a merge**\n\n${unmet.join("\n")}`,
    isPartial(checklist) && REST_NOT_CHECKED,
    met.length > 0 && folded(`Conditions that are met: ${met.length}`, met.join("\n")),
  );
}

export function checklistBody({ issue, reason, next, checklist }: ChecklistView): string {
  return blocks(
    "### WorkTrain: merge checklist",
    reason,
    `**Next:** ${next}`,
    checklist && checklistText(checklist),
    `The jobs and their cost are on #${issue}.`,
  );
}
