import {
  byStep,
  call,
  complete,
  inOrder,
  type Answer,
  type Script,
  type Turn,
} from "../simulator/model/script.ts";

// The demo's repository, its issue, and what the scripted model answers. The tools and gates really run.

export const FILES: Record<string, string> = {
  "package.json": `${JSON.stringify({ name: "durations", type: "module", scripts: { test: "node --test" } }, null, 2)}\n`,
  ".github/worktrain.yml": "setup: []\nverify: [node --test]\n",
  "duration.js": `const SECONDS = { s: 1, m: 60, h: 3600 };

export function toSeconds(text) {
  const match = /^(\\d+)([smh])$/.exec(text);
  if (!match) throw new Error(\`Not a duration: \${text}\`);
  return match[1] * SECONDS[match[2]];
}
`,
  "duration.test.js": `import assert from "node:assert";
import test from "node:test";
import { toSeconds } from "./duration.js";

test("one unit", () => assert.equal(toSeconds("2m"), 120));
`,
};

export const ISSUE = {
  title: "Accept compound durations",
  body: '`toSeconds("1h30m")` throws. It should give 5400.',
  labels: ["worktrain:ready"],
};

function addTest(line: string): Answer {
  return call("edit_file", {
    path: "duration.test.js",
    old_text: 'test("one unit"',
    new_text: `${line}\ntest("one unit"`,
  });
}

const coding = inOrder(
  {
    calls: [
      { name: "read_file", input: { path: "duration.js" } },
      { name: "search", input: { pattern: "toSeconds" } },
    ],
  },
  addTest('test("several units", () => assert.equal(toSeconds("1h30m"), 5400));'),
  { text: "The new test should fail first.", ...call("bash", { command: "node --test" }) },
  call("write_file", {
    path: "duration.js",
    content: `const SECONDS = { s: 1, m: 60, h: 3600 };

export function toSeconds(text) {
  const parts = [...text.matchAll(/(\\d+)([smh])/g)];
  if (parts.length === 0) throw new Error(\`Not a duration: \${text}\`);
  return parts.reduce((sum, [, count, unit]) => sum + count * SECONDS[unit], 0);
}
`,
  }),
  call("bash", { command: "node --test" }),
  complete({
    kind: "wr.coding_handoff",
    title: "Accept compound durations",
    summary: "`toSeconds` now adds up every part.",
  }),
);

const fix = inOrder(
  addTest('test("stray text", () => assert.throws(() => toSeconds("1h oops")));'),
  call("edit_file", {
    path: "duration.js",
    old_text: "parts.length === 0",
    new_text: "!/^(\\d+[smh])+$/.test(text)",
  }),
  complete({
    kind: "wr.coding_handoff",
    title: "Reject stray text in durations",
    summary: "The whole text must match again.",
  }),
);

const finding = {
  severity: "minor",
  findingCategory: "correctness",
  summary: '`toSeconds("1h oops")` now gives 3600. It used to throw.',
  file: "duration.js",
  startLine: 5,
  endLine: 5,
};

const tryStrayText = call("bash", {
  command: `node -e 'import("./duration.js").then((m) => m.toSeconds("1h oops")).then(console.log, () => console.log("throws"))'`,
});

/** The verdict follows from what the command really printed. */
function verdictOn({ results }: Turn): Answer {
  const verdict = { kind: "wr.review_verdict", confidence: "high" };
  return results[0]?.text.includes("3600")
    ? complete({
        ...verdict,
        verdict: "minor",
        summary: "It works, but accepts too much.",
        findings: [finding],
      })
    : complete({
        ...verdict,
        verdict: "clean",
        summary: "Compound durations work, and bad input still throws.",
        findings: [],
      });
}

export const SCRIPT: Script = byStep({
  coding,
  fix,
  "review/review": inOrder({ text: "What does it do with stray text?", ...tryStrayText }, verdictOn),
  "review/verify": inOrder(
    { text: `Trying to disprove this: ${finding.summary}`, ...tryStrayText },
    verdictOn,
  ),
});
