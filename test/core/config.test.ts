import { describe, expect, test } from "vitest";
import { codingModel, DEFAULT_CONFIG, parseConfig } from "../../src/core/config.ts";

const parse = (text) => parseConfig("worktrain.yml", typeof text === "string" ? Buffer.from(text) : text);

describe("a file as people save it", () => {
  const text = "# Geprüft\nverify: npm test\nmerge:\n  when: clean\n";
  test.each([
    ["plain", Buffer.from(text)],
    ["with a byte-order mark", Buffer.from(`\uFEFF${text}`)],
    ["with CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
    ["in UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ])("%s", (_name, bytes) => {
    expect(parse(bytes).value).toEqual({
      ...DEFAULT_CONFIG,
      verify: ["npm test"],
      merge: { when: "clean", method: "squash" },
    });
  });

  test.each(["", "# nothing yet\n", "---\n", "review:\n  # ignore: [docs]\n"])(
    "%j means the defaults",
    (empty) => {
      expect(parse(empty).value).toEqual(DEFAULT_CONFIG);
    },
  );
});

test.each([
  ["verfy: [x]", "line 1: unknown key `verfy`. Did you mean `verify`?"],
  ["\nlimits:\n  atempts: 2", "line 3: unknown key `atempts`. Did you mean `attempts`?"],
  [
    "merge:\n  when: aproved",
    "line 2: `merge.when` must be one of `approved`, `clean`, `never`. Did you mean `approved`?",
  ],
  ["budget:\n  issue_usd: ten", "line 2: `budget.issue_usd`: expected number, received string"],
  ["limits: { attempts: 0 }", "line 1: `limits.attempts`: Too small"],
  ["verify:\n  - a\n  - {b: c}", "line 3: `verify[1]`: expected string"],
  ["sandbox: { allowed_domains: ['*'] }", "must be a host name"],
  ["merge: {}\nmerge: {}", "line 2: Map keys must be unique"],
  ["- a", "line 1: the file: expected object"],
  [Buffer.from("# café\nverify: x", "latin1"), "Save it as UTF-8"],
  ["#".repeat(300_000), "over the limit of 256 KB"],
])("bad config %# is refused with its line and a fix", (text, problem) => {
  expect(parse(text).problems).toEqual([expect.stringContaining(problem)]);
});

test("attempts 1 and 2 use the first model, and each later one the next", () => {
  const { value } = parse("models: { code: [a, b, c] }");
  expect([1, 2, 3, 4, 5].map((attempt) => codingModel(value, attempt))).toEqual(["a", "a", "b", "c", "c"]);
});
