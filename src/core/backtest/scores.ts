import { trialName, type Trial } from "./files.ts";

interface Measure {
  label: string;
  /** Whether a higher rate is better. */
  wanted: boolean;
  /** Nothing, for a trial that says nothing about this measure. */
  holds: (trial: Trial) => boolean | undefined;
}

/** As the check has it. */
function passedReview({ verdict }: Trial): boolean {
  return verdict === "clean" || verdict === "minor";
}

export const MEASURES = {
  resolved: {
    label: "Tasks resolved",
    wanted: true,
    holds: ({ kind, outcome }) => (kind === "solve" ? outcome === "resolved" : undefined),
  },
  wrong_changes_passed: {
    label: "Tasks with a wrong change that passed review",
    wanted: false,
    holds: (trial) => (trial.kind === "solve" ? trial.outcome === "wrong" && passedReview(trial) : undefined),
  },
  reversed_fixes_passed: {
    label: "Reversed fixes that passed review",
    wanted: false,
    holds: (trial) => (trial.kind === "reversed" ? passedReview(trial) : undefined),
  },
  // With no verdict the check is closed too. Otherwise a reviewer that never answers would score perfectly.
  false_alarms: {
    label: "Real fixes that did not pass review",
    wanted: false,
    holds: (trial) => (trial.kind === "original" ? !passedReview(trial) : undefined),
  },
} satisfies Record<string, Measure>;

export type MeasureName = keyof typeof MEASURES;

function byMeasure<T>(value: (measure: Measure) => T): Record<MeasureName, T> {
  const entries = Object.entries(MEASURES).map(([name, measure]) => [name, value(measure)]);
  return Object.fromEntries(entries) as Record<MeasureName, T>;
}

export interface Rate {
  count: number;
  of: number;
  /** The 95% confidence interval. */
  interval: [low: number, high: number];
}

export function scores(trials: readonly Trial[]): Record<MeasureName, Rate> {
  return byMeasure(({ holds }) => {
    const answers = trials.flatMap((trial) => holds(trial) ?? []);
    const [count, of] = [answers.filter(Boolean).length, answers.length];
    return { count, of, interval: wilsonInterval(count, of) };
  });
}

const Z_95 = 1.959964;

/** Unlike the usual interval, it holds for few trials and at 0% or 100%. */
export function wilsonInterval(count: number, of: number): Rate["interval"] {
  if (of === 0) return [0, 1];
  const z2 = Z_95 ** 2;
  const centre = (count + z2 / 2) / (of + z2);
  const half = (Z_95 * Math.sqrt((count * (of - count)) / of + z2 / 4)) / (of + z2);
  return [count === 0 ? 0 : centre - half, count === of ? 1 : centre + half];
}

export interface Difference {
  before: number;
  after: number;
  of: number;
  better: number;
  worse: number;
  /** The chance of a split at least this uneven, were the two runs alike. */
  p: number;
  regressed: boolean;
}

export interface Comparison {
  passed: boolean;
  /** Trials of the baseline that the candidate has not made. */
  missing: number;
  measures: Record<MeasureName, Difference>;
}

/** Compares trial by trial. `tolerance` is how many percentage points worse a rate may get. */
export function compare(
  baseline: readonly Trial[],
  candidate: readonly Trial[],
  tolerance: number,
): Comparison {
  const others = new Map(candidate.map((trial) => [trialName(trial), trial]));
  const pairs = baseline.flatMap((trial) => {
    const other = others.get(trialName(trial));
    return other ? [[trial, other] as const] : [];
  });
  const measures = byMeasure(({ holds, wanted }): Difference => {
    const answers = pairs.map((pair) => pair.map(holds)).filter(([answer]) => answer !== undefined);
    const count = (test: (was?: boolean, is?: boolean) => boolean | undefined): number =>
      answers.filter(([was, is]) => test(was, is)).length;
    const better = count((was, is) => was !== is && is === wanted);
    const worse = count((was, is) => was !== is && was === wanted);
    return {
      before: count((was) => was),
      after: count((_was, is) => is),
      of: answers.length,
      better,
      worse,
      p: signTest(better, worse),
      regressed: (worse - better) * 100 > tolerance * answers.length,
    };
  });
  const missing = baseline.length - pairs.length;
  const regressed = Object.values(measures).some((measure) => measure.regressed);
  return { passed: pairs.length > 0 && missing === 0 && !regressed, missing, measures };
}

/** Exact and two-sided. */
export function signTest(better: number, worse: number): number {
  const n = better + worse;
  let [term, tail] = [0.5 ** n, 0];
  for (let k = 0; k <= Math.min(better, worse); k++) {
    tail += term;
    term *= (n - k) / (k + 1);
  }
  return Math.min(1, 2 * tail);
}
