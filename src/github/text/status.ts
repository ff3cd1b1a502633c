import type { StatusView } from "../../core/status.ts";
import { dollars, plural, shortSha } from "../../core/words.ts";
import { blocks, gatesTable, inertLine, table } from "./blocks.ts";

const MAX_JOBS_SHOWN = 30;

export function statusBody(view: StatusView): string {
  const { review, jobs } = view;
  const rows = jobs
    .slice(-MAX_JOBS_SHOWN)
    .map(({ id, role, url, summary, costUsd }) => [
      url ? `[${id}](${url})` : id,
      role,
      summary,
      costUsd === undefined ? "" : dollars(costUsd),
    ]);
  return blocks(
    `### WorkTrain: ${view.stage}`,
    view.reason,
    `**Next:** ${view.next}`,
    ...view.notes.map((note) => `> ${note}`),
    view.pull !== undefined && `**Pull request:** #${view.pull}`,
    review &&
      `**Review of ${shortSha(review.sha)}:** ${review.verdict}, ${plural(review.findings, "finding")}. ${inertLine(review.summary, 500)}`,
    view.gates && gatesTable(view.gates),
    rows.length > 0 && table(["Run", "Job", "Result", "Cost"], rows),
    rows.length > 0 && `**Cost so far:** ${dollars(view.costUsd)}`,
  );
}
