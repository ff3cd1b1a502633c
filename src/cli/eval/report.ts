import { z } from "zod";
import { runFileSchema, spentOn, type RunFile, type Trial } from "../../core/backtest/files.ts";
import { compare, MEASURES, scores, type Comparison, type MeasureName } from "../../core/backtest/scores.ts";
import { InputError, messageOf } from "../../core/errors.ts";
import { dollars, plural, shortSha } from "../../core/words.ts";
import { Failure } from "../failure.ts";
import { readNamedFile } from "../files.ts";
import { cell } from "../operate/text.ts";
import { colours, print, table } from "../output.ts";

const NAMES = Object.keys(MEASURES) as MeasureName[];

export async function readRun(path: string): Promise<RunFile> {
  const text = (await readNamedFile(path)).toString();
  try {
    return runFileSchema.parse(JSON.parse(text));
  } catch (error) {
    const cause = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new InputError(`${path} is not a file that \`worktrain eval run\` wrote: ${cause}`);
  }
}

export async function report(flags: { run: string; json?: boolean }): Promise<void> {
  printReport(await readRun(flags.run), flags);
}

export function printReport(run: RunFile, flags: { json?: boolean }): void {
  const { trials, planned } = run;
  const rates = scores(trials);
  const value = { complete: trials.length === planned, scores: rates, cost_usd: spentOn(run), trials };
  print(value, flags, () => {
    const measures = NAMES.map((name) => {
      const { count, of, interval } = rates[name];
      return [
        MEASURES[name].label,
        `${count} of ${of}`,
        percent(count / of),
        interval.map(percent).join(" to "),
      ];
    });
    return [
      table(["commit", "task", "agent", "reversed fix", "real fix", "cost", "time"], taskRows(trials), [
        "cost",
        "time",
      ]),
      table(["measure", "count", "rate", "95% interval"], measures, ["count", "rate"]),
      `${trials.length} of ${plural(planned, "trial")}, for ${dollars(value.cost_usd)}.`,
    ].join("\n\n");
  });
}

function taskRows(trials: readonly Trial[]): string[][] {
  return [...new Map(trials.map((trial) => [trial.task, trial])).values()].map(({ task, commit, title }) => {
    const own = trials.filter((trial) => trial.task === task);
    const result = (kind: Trial["kind"]): string =>
      own
        .filter((trial) => trial.kind === kind)
        .map(trialResult)
        .join("");
    const total = (field: "usd" | "seconds"): number => own.reduce((sum, trial) => sum + trial[field], 0);
    return [
      shortSha(commit),
      cell(title, 40),
      result("solve"),
      result("reversed"),
      result("original"),
      dollars(total("usd")),
      `${Math.round(total("seconds"))} s`,
    ];
  });
}

export function trialResult({ outcome, weakened, verdict }: Trial): string {
  if (outcome === "unfinished") return outcome;
  return [outcome, verdict === "none" ? "no verdict" : verdict, weakened && "weakened tests"]
    .filter(Boolean)
    .join(", ");
}

function percent(share: number): string {
  return Number.isNaN(share) ? "" : `${Math.round(share * 100)}%`;
}

export async function compareRuns(flags: {
  baseline: string;
  candidate: string;
  tolerance: number;
  json?: boolean;
}): Promise<void> {
  const [baseline, candidate] = [await readRun(flags.baseline), await readRun(flags.candidate)];
  if (baseline.trials.length < baseline.planned)
    throw new Failure(
      `${flags.baseline} is not complete, so it is no baseline. Go on with \`worktrain eval run\`.`,
    );
  const comparison = compare(baseline.trials, candidate.trials, flags.tolerance);
  const cost = {
    before: spentOn({ ...baseline, unscoredUsd: 0 }),
    after: spentOn({ ...candidate, unscoredUsd: 0 }),
  };
  print({ ...comparison, cost_usd: cost }, flags, () => {
    const rows = NAMES.map((name) => {
      const { before, after, of, better, worse, p, regressed } = comparison.measures[name];
      const label = regressed ? colours.red(MEASURES[name].label) : MEASURES[name].label;
      return [label, `${before} of ${of}`, `${after} of ${of}`, `${better}`, `${worse}`, p.toFixed(2)];
    });
    const head = ["measure", "before", "after", "better", "worse", "p"];
    return `${table(head, rows, head.slice(1))}\n\nCost: ${dollars(cost.before)} before, ${dollars(cost.after)} after.\n${conclusion(comparison)}`;
  });
  if (!comparison.passed) process.exitCode = 1;
}

function conclusion({ passed, missing, measures }: Comparison): string {
  if (passed) return "Passed: no measure is worse by more than the tolerance.";
  if (missing > 0)
    return `Failed: the candidate lacks ${plural(missing, "trial")}. Finish it, on the same tasks.`;
  const worse = NAMES.filter((name) => measures[name].regressed).map((name) =>
    MEASURES[name].label.toLowerCase(),
  );
  return worse.length > 0 ? `Failed: worse in ${worse.join("; ")}.` : "Failed: the baseline has no trials.";
}
