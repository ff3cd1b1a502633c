import { expect, test } from "vitest";
import { suggestionsIn } from "../../src/core/suggestions.ts";

const patch = (hunk, from = "a/f") =>
  `diff --git a/f b/f\n--- ${from}\n+++ b/f\n${hunk.replaceAll("|", "\n")}\n`;

test.each([
  ["@@ -4,3 +4,3 @@| a|-b|+B| c", { start: 5, end: 5, text: "B" }],
  ["@@ -4,3 +4,2 @@| a|-b| c", { start: 5, end: 5, text: "" }],
  ["@@ -4,2 +4,3 @@| a|+b| c", { start: 4, end: 4, text: "a\nb" }],
  ["@@ -1 +1,2 @@|-a|+b\r@@ -9 +9 @@|+c", { start: 1, end: 1, text: "b\r@@ -9 +9 @@\nc" }],
  ["@@ -1 +1,2 @@|+a| b", { start: 1, end: 1, text: "a\nb" }],
  ["@@ -1,3 +1,3 @@|-a|+A| b|-c|\\ No newline at end of file|+C", { start: 1, end: 3, text: "A\nb\nC" }],
])("the hunk %j becomes %j", (hunk, suggestion) => {
  expect(suggestionsIn(patch(hunk))).toEqual([{ path: "f", ...suggestion }]);
});

test.each([
  ["a new file", patch("@@ -0,0 +1 @@|+a", "/dev/null")],
  ["a line that becomes blank", patch("@@ -1 +1 @@|-a|+")],
])("%s gives no suggestion", (_what, text) => expect(suggestionsIn(text)).toEqual([]));
