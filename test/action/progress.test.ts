import { expect, test } from "vitest";
import { progressLine } from "../../src/action/progress.ts";

test.each(["passes", "fails"])("the log says that a gate %s, however long its command", (result) => {
  const line = progressLine({ type: "note", text: `On the base, ${"make\n".repeat(200)} ${result}.` });
  expect(line).toMatch(new RegExp(`^On the base, make make .*….* ${result}\\.$`));
  expect(line.length).toBeLessThanOrEqual(300);
});
