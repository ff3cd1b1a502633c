import { useState } from "hono/jsx/dom";
import type { Overview, Report, Totals } from "../api/schemas.ts";
import { duration, percent } from "../api/wording.ts";
import { dollars, plural } from "../core/words.ts";
import { api, useLive } from "./live.ts";
import { Blank, Box, Figures, repositoryChoices, Select, Waiting, type Tone, type View } from "./parts.tsx";

const PERIODS = ["7", "30", "90"].map((days) => [days, `Last ${days} days`]);

export function InsightsPage({ overview }: { overview: Overview }): View {
  const [days, setDays] = useState("30");
  const [repository, setRepository] = useState("");
  const live = useLive(
    `${days} ${repository}`,
    () => api("report", { days, repository: repository || undefined }),
    30_000,
  );
  return (
    <div class="stack">
      <div class="toolbar">
        <h1 class="grow">Insights</h1>
        <Select
          label="Repository"
          value={repository}
          choices={repositoryChoices(overview.repositories)}
          onChange={setRepository}
        />
        <Select label="Period" value={days} choices={PERIODS} onChange={setDays} />
      </div>
      {live.data ? <Charts report={live.data} /> : <Waiting live={live} />}
    </div>
  );
}

function Charts({ report }: { report: Report }): View {
  const { total, by_day: days } = report;
  if (report.by_repository.length === 0) {
    return (
      <Blank title="Nothing ended in this period">
        Spending, throughput and time to merge appear after the first job.
      </Blank>
    );
  }
  return (
    <div class="stack">
      <Figures
        figures={[
          ["Merged", total.merged],
          ["Success rate", total.success_rate === null ? "–" : percent(total.success_rate)],
          [
            "Median time to merge",
            total.median_minutes_to_merge === null ? "–" : duration(total.median_minutes_to_merge),
          ],
          ["Spent", dollars(total.cost_usd)],
        ]}
      />
      <div class="thirds">
        <Chart title="Spend" tone="accent" days={days} figure="cost_usd" format={dollars} />
        <Chart
          title="Throughput"
          tone="done"
          days={days}
          figure="merged"
          format={(count) => `${count} merged`}
        />
        <Chart
          title="Time to merge"
          tone="success"
          days={days}
          figure="median_minutes_to_merge"
          format={duration}
        />
        <Costs title="Cost by repository" rows={report.by_repository} />
        <Costs title="Cost by stage" rows={report.by_stage} />
        <Costs title="Cost by model" rows={report.by_model} />
      </div>
    </div>
  );
}

interface ChartProps {
  title: string;
  tone: Tone;
  days: Report["by_day"];
  figure: keyof Totals;
  format: (value: number) => string;
}

function Chart({ title, tone, days, figure, format }: ChartProps): View {
  const most = Math.max(...days.map((day) => day[figure] ?? 0));
  const date = (name = ""): string =>
    new Date(name).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" });
  const bar = ({ name, [figure]: value }: Report["by_day"][number]): View => {
    if (!value) return <span />;
    const text = `${date(name)}: ${format(value)}`;
    return <span role="img" aria-label={text} title={text} style={{ height: `${(100 * value) / most}%` }} />;
  };
  return (
    <Box title={title} aside="by day">
      <div class="padded small muted">
        {format(most)}
        <div class={`bars ${tone}`}>{days.map(bar)}</div>
        <div class="axis">
          <span>{date(days[0]?.name)}</span>
          <span>{date(days.at(-1)?.name)}</span>
        </div>
      </div>
    </Box>
  );
}

function Costs({ title, rows }: { title: string; rows: Report["by_stage"] }): View {
  const most = Math.max(...rows.map(({ cost_usd }) => cost_usd)) || 1;
  return (
    <Box title={title}>
      <ul class="rows">
        {rows.map(({ name, jobs, cost_usd }) => (
          <li class="share">
            <span class="clipped">{name}</span>
            <span class="muted small">{plural(jobs, "job")}</span>
            <span class="amount">{dollars(cost_usd)}</span>
            <span class="meter" style={{ width: `${(100 * cost_usd) / most}%` }} />
          </li>
        ))}
      </ul>
    </Box>
  );
}
