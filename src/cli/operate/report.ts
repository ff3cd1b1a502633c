import type { Report, Totals } from "../../api/schemas.ts";
import { duration, percent } from "../../api/wording.ts";
import { dollars, plural } from "../../core/words.ts";
import { print, table } from "../output.ts";
import { connect, type AppFlags } from "./connect.ts";
import { cell, sections } from "./text.ts";

export async function report(
  flags: AppFlags & { repository?: string; days: string; csv?: boolean },
): Promise<void> {
  const answer = await connect(flags)("report", { repository: flags.repository, days: flags.days });
  if (flags.csv) process.stdout.write(reportCsv(answer));
  else print(answer, flags, reportText);
}

function reportText({ since, total, by_day, by_repository, by_stage, by_model }: Report): string {
  const period = `${plural(by_day.length, "day")} since ${since.slice(0, 10)}`;
  if (by_repository.length === 0) return `Nothing ended in the ${period}.`;
  const columns = ["Merged", "Unmerged", "Success", "To merge", "Jobs", "Cost"];
  const outcomes = (row: Totals & { name: string }): string[] => [
    row.name,
    String(row.merged),
    String(row.unmerged),
    row.success_rate === null ? "-" : percent(row.success_rate),
    row.median_minutes_to_merge === null ? "-" : duration(row.median_minutes_to_merge),
    String(row.jobs),
    dollars(row.cost_usd),
  ];
  const costs = (title: string, rows: Report["by_stage"]): string =>
    table(
      [title, "Jobs", "Cost"],
      rows.map((row) => [cell(row.name), String(row.jobs), dollars(row.cost_usd)]),
      columns,
    );
  return sections(
    `${total.merged} merged in the ${period}, or ${(total.merged / by_day.length).toFixed(1)} a day.`,
    table(["Repository", ...columns], [...by_repository, { ...total, name: "all" }].map(outcomes), columns),
    costs("Stage", by_stage),
    costs("Model", by_model),
  );
}

const FIGURES = [
  "merged",
  "unmerged",
  "success_rate",
  "median_minutes_to_merge",
  "jobs",
  "cost_usd",
] as const;

/** One table, with a column that says what each row is grouped by. */
export function reportCsv(all: Report): string {
  const groups: Record<string, (Partial<Totals> & { name: string })[]> = {
    total: [{ ...all.total, name: "all" }],
    repository: all.by_repository,
    stage: all.by_stage,
    model: all.by_model,
    day: all.by_day,
  };
  const rows = Object.entries(groups).flatMap(([by, own]) =>
    own.map((row) => [by, csvText(row.name), ...FIGURES.map((figure) => row[figure] ?? "")]),
  );
  return [["by", "name", ...FIGURES], ...rows].map((row) => `${row.join(",")}\r\n`).join("");
}

/** A spreadsheet runs a cell that starts like a formula, and in some countries starts a new cell at a semicolon. */
function csvText(text: string): string {
  const safe = cell(text, 500).replace(/(^|[;,] ?)(?=["' ]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
