import type { Item } from "./item.ts";
import { visibleText } from "./markdown.ts";

const MAX_CRITERIA = 50;

/** What the change must achieve: the plan's criteria, or else the list under that heading in the issue. */
export function criteriaOf({ plan, request }: Item): string[] {
  if (plan) return plan.handoff.acceptanceCriteria;
  const body = visibleText(request?.task.body ?? "");
  const [, section = ""] = body.split(/^(?:#{1,6} +|\*\*)acceptance criteria[:* ]*$/im);
  const entries = (section.split(/^(?:#{1,6} |\*\*.*\*\*$)/m)[0] ?? "").matchAll(
    /^(?:[-*+]|\d+[.)]) +(?:\[[ x]\] +)?(.+)$/gim,
  );
  return [...entries].map(([, criterion = ""]) => criterion).slice(0, MAX_CRITERIA);
}
