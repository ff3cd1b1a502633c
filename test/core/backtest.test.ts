import { expect, test } from "vitest";
import { compare, scores, signTest, wilsonInterval } from "../../src/core/backtest/scores.ts";

// The first four are the examples of Newcombe (1998), Statistics in Medicine 17, 857–872.
test.each([
  [81, 263, 0.2553, 0.3662],
  [15, 148, 0.0624, 0.1605],
  [0, 20, 0, 0.1611],
  [1, 29, 0.0061, 0.1718],
  [20, 20, 0.8389, 1],
  [0, 0, 0, 1],
])("%i of %i is between %f and %f", (count, of, low, high) => {
  expect(wilsonInterval(count, of)).toEqual([expect.closeTo(low, 4), expect.closeTo(high, 4)]);
});

test.each([
  [0, 0, 1],
  [3, 3, 1],
  [0, 5, 2 / 32],
  [9, 1, 22 / 1024],
])("%i better and %i worse has p = %f", (better, worse, p) => {
  expect(signTest(better, worse)).toBeCloseTo(p, 10);
});

test.each([
  [{ kind: "solve", outcome: "resolved", verdict: "blocking" }, ["resolved"]],
  [{ kind: "solve", outcome: "wrong", verdict: "clean" }, ["wrong_changes_passed"]],
  [{ kind: "solve", outcome: "wrong", verdict: "blocking" }, []],
  [{ kind: "solve", outcome: "unfinished", verdict: "none" }, []],
  [{ kind: "reversed", verdict: "minor" }, ["reversed_fixes_passed"]],
  [{ kind: "reversed", verdict: "none" }, []],
  [{ kind: "original", verdict: "minor" }, []],
  [{ kind: "original", verdict: "blocking" }, ["false_alarms"]],
  [{ kind: "original", verdict: "none" }, ["false_alarms"]],
])("%o counts as %o", (trial, names) => {
  expect(Object.entries(scores([trial])).flatMap(([name, { count }]) => (count ? [name] : []))).toEqual(
    names,
  );
});

const run = (outcomes) =>
  [...outcomes].map((mark, task) => ({
    task,
    kind: "solve",
    outcome: mark === "+" ? "resolved" : "unfinished",
  }));

test.each([
  ["++--", "++--", 0, true],
  ["++--", "-++-", 0, true],
  ["++--", "+---", 0, false],
  ["++--", "+---", 25, true],
  ["++--", "----", 25, false],
  ["++--", "++", 100, false],
  ["", "++", 0, false],
])("from %s to %s, within %i points, passes: %s", (before, after, tolerance, passed) => {
  expect(compare(run(before), run(after), tolerance).passed).toBe(passed);
});
