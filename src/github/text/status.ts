import type { GraphTask } from "../../core/item.ts";
import type { StatusView } from "../../core/status.ts";
import { clip, codeBlock, dollars, plural, shortSha } from "../../core/words.ts";
import { blocks, bullets, gatesText, inertLine, proofList, table } from "./blocks.ts";
import { checklistText } from "./checklist.ts";
import { marker } from "./marker.ts";

const MAX_JOBS_SHOWN = 30;
const MAX_FOLLOW_UPS = 20;

export function statusBody(view: StatusView): string {
  const { review, override, jobs, graph } = view;
  const rows = jobs
    .slice(-MAX_JOBS_SHOWN)
    .map(({ id, role, url, summary, costUsd }) => [
      url ? `[${id}](${url})` : id,
      role,
      summary,
      costUsd === undefined ? "" : dollars(costUsd),
    ]);
  return blocks(
    view.forgottenAt !== undefined && marker(`forgotten:${view.forgottenAt}`),
    `### WorkTrain: ${view.stage}`,
    view.reason,
    `**Next:** ${view.next}`,
    ...view.notes.map((note) => `> ${note}`),
    view.pull !== undefined && `**Pull request:** #${view.pull}`,
    review &&
      `**Review of ${shortSha(review.sha)}:** ${review.verdict}, ${plural(review.findings, "finding")}. ${inertLine(review.summary, 500)}`,
    override &&
      `**Override of ${shortSha(override.sha)}** by ${override.by}: ${inertLine(override.reason, 500)}`,
    view.checklist && checklistText(view.checklist),
    view.gates && gatesText(view.gates, view.leftToCi, view.proof),
    view.proof && view.proof.redGreen !== "not run" && proofList(view.proof),
    graph && graphText(graph),
    rows.length > 0 && table(["Run", "Job", "Result", "Cost"], rows),
    (rows.length > 0 || !!graph) && `**Cost so far:** ${dollars(view.costUsd)}`,
  );
}

/** The table of jobs comes last, so no quoted text can stand in for its last row. */
export function lastJobIn(body: string): string | undefined {
  return [...body.matchAll(/^\| \[?(\d+-\d+-[0-9a-z]+)\b/gm)].at(-1)?.[1];
}

/** It follows the comment's own marker, where no quoted text can stand. */
export function forgottenAtIn(body: string): number | undefined {
  const time = /^[^\n]*\n<!-- worktrain:forgotten:(\d+) -->/.exec(body)?.[1];
  return time === undefined ? undefined : Number(time);
}

function graphText(tasks: readonly GraphTask[]): string {
  const marks: Partial<Record<GraphTask["stage"], string>> = {
    done: "✅",
    blocked: "⛔",
    cancelled: "⛔",
    waiting: "⏳",
    "not started": "⏳",
  };
  const nodes = tasks.map(
    ({ number, title, stage }) =>
      `  t${number}["${marks[stage] ?? "▶️"} ${number}: ${clip(title.replace(/[^\p{L}\p{N} .,'-]/gu, " "), 60)}"]`,
  );
  const edges = tasks.flatMap(({ number, dependsOn }) =>
    dependsOn
      .filter((other) => tasks.some((task) => task.number === other))
      .map((other) => `  t${other} --> t${number}`),
  );
  const followUps = tasks.flatMap(({ number, followUps: noticed }) =>
    noticed.map((text) => `#${number}: ${text}`),
  );
  return blocks(
    // Mermaid draws at most 500 edges.
    codeBlock(["flowchart LR", ...nodes, ...edges.slice(0, 400)].join("\n"), "mermaid"),
    table(
      ["Task", "Stage", "Cost"],
      tasks.map(({ number, stage, costUsd }) => [`#${number}`, stage, dollars(costUsd)]),
    ),
    bullets("Follow-ups that agents noticed (nothing starts by itself)", followUps.slice(0, MAX_FOLLOW_UPS)),
  );
}
