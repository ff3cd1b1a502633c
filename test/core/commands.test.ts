import fc from "fast-check";
import { expect, test } from "vitest";
import { parseCommands } from "../../src/core/commands.ts";

const invalid = (problem) => [{ name: "invalid", problem: expect.stringContaining(problem) }];

test.each([
  ["/worktrain review", [{ name: "review", full: false }]],
  ["Thanks!\r\n/WorkTrain  Review full\r\n", [{ name: "review", full: true }]],
  ["/worktrain", [{ name: "help" }]],
  ["/worktrain retry.", [{ name: "retry" }]],
  ["/worktrain\u00A0cancel", [{ name: "cancel" }]],
  ["/worktrain approve —force", [{ name: "approve", force: true }]],
  ["/worktrain approve\n\n--force majeure, Sent from my phone", [{ name: "approve", force: false }]],
  ["/worktrain budget $12.50", [{ name: "budget", usd: 12.5 }]],
  [
    "/worktrain fix Use `a`,\nnot b.\n/worktrain merge",
    [{ name: "fix", instruction: "Use `a`,\nnot b." }, { name: "merge" }],
  ],
  ["/worktrain retry\n\nOn Monday, someone wrote:\n> /worktrain cancel", [{ name: "retry" }]],
  ["/worktrain reveiw", invalid("`/worktrain review`")],
  ["/worktrain constructor", invalid("is no command")],
  ["/worktrain take", invalid("is no command")],
  ["/worktrain override", invalid("override <reason>")],
  ["/worktrain budget 1,000", invalid("budget <usd>")],
  ["/worktrain budget -5", invalid("budget <usd>")],
  ["Try /worktrain merge", []],
  ["/worktrains merge", []],
  ["`/worktrain merge`", []],
  ["> quoted\n/worktrain merge", []],
  ["```\n/worktrain merge\n```", []],
  ["    /worktrain merge", []],
  ["<!--\n/worktrain merge\n-->", []],
  ["![\n/worktrain merge\n](a.png)", []],
  ["Thanks\n\n[a]: https://example.com '\n/worktrain merge\n'", []],
  ["\uFEFF\u200B/worktrain merge", [{ name: "merge" }]],
  ["/worktrain fix it\n\n\u200B```\n<!-- HIDDEN -->", [{ name: "fix", instruction: "it\n\n```" }]],
])("%j is read as %j", (comment, commands) => expect(parseCommands(comment)).toEqual(commands));

const comments = fc
  .array(
    fc.oneof(
      fc.constantFrom("/worktrain ", "merge", "fix ", "\n", "\r\n", "`", "> ", "<!--", "-->"),
      fc.string({ unit: "binary" }),
    ),
    { maxLength: 30 },
  )
  .map((parts) => parts.join(""));

test("any comment gives at most five commands, and none once it is quoted", () => {
  const property = fc.property(comments, (comment) => {
    expect(parseCommands(comment).length).toBeLessThanOrEqual(5);
    expect(parseCommands(comment.replace(/^/gm, "> "))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
