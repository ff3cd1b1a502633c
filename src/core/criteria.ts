import { MAX_CRITERIA } from "./artifacts.ts";
import type { Item } from "./item.ts";
import { visibleText } from "./markdown.ts";

/** What the change must achieve: the plan's criteria, or else the list under that heading in the issue. */
export function criteriaOf({ plan, request }: Item): string[] {
  if (plan) return plan.handoff.acceptanceCriteria;
  const body = visibleText(request?.task.body ?? "");
  const [, section = ""] = body.split(/^(?:#{1,6} +|\*\*)(?:acceptance criteria|done when)[:* ]*$/im);
  const text = section.split(/^(?:#{1,6} |\*\*.*\*\*$)/m)[0] ?? "";
  const listed = [...text.matchAll(/^(?:[-*+]|\d+[.)]) +(?:\[[ x]\] +)?(.+)$/gim)].map(
    ([, entry = ""]) => entry,
  );
  // In a form's field, people write one to a line. An empty field reads `_No response_`.
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => !/^(|_No response_)$/.test(line));
  return (listed.length > 0 ? listed : lines).slice(0, MAX_CRITERIA);
}
