import { describe, expect, test } from "vitest";
import { codingModel, DEFAULT_CONFIG, parseConfig } from "../../src/core/config.ts";
import { BLANK_FILES, savedAs } from "../support/saved-files.ts";

const parse = (text) => parseConfig("worktrain.yml", typeof text === "string" ? Buffer.from(text) : text);

describe("a file as people save it", () => {
  const text = "# Geprüft\nverify: npm test\nmerge:\n  when: clean\n";
  test.each(savedAs(text))("%s", (_name, bytes) => {
    expect(parse(bytes).value).toEqual({
      ...DEFAULT_CONFIG,
      verify: ["npm test"],
      merge: { ...DEFAULT_CONFIG.merge, when: "clean" },
    });
  });

  test.each([...BLANK_FILES, "review:\n  # ignore: [docs]\n"])("%j means the defaults", (empty) => {
    expect(parse(empty).value).toEqual(DEFAULT_CONFIG);
  });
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
  ["sandbox: { pass_env: [ANTHROPIC_API_KEY] }", "must not name ANTHROPIC_API_KEY: commands never get"],
  ["sandbox:\n  setup_env: GITHUB_TOKEN", "must not name GITHUB_TOKEN"],
  ["sandbox: { pass_env: [ACTIONS_RUNTIME_TOKEN] }", "must not name ACTIONS_RUNTIME_TOKEN"],
  ["sandbox: { pass_env: [A], setup_env: [A] }", "must not name a secret of `setup_env`"],
  ["sandbox: { host_ports: [80] }", "1024"],
  ["merge: {}\nmerge: {}", "line 2: Map keys must be unique"],
  ["review:\n  ignore:\n    - *.md", 'line 3: YAML takes `*.md` for an alias. Put it in quotes: `"*.md"`'],
  ["sandbox:\n  allowed_domains: [*.example.com]", "line 2: YAML takes `*.example.com` for an alias"],
  ["verify: a\n---\nverify: b", "line 2: A second document starts here"],
  ["verify: a\n---\n---\nverify: b", "line 2: A second document starts here"],
  ["- a", "line 1: the file: expected object"],
  [Buffer.from("# café\nverify: x", "latin1"), "Save it as UTF-8"],
  ["#".repeat(300_000), "over the limit of 256 KB"],
])("bad config %# is refused with its line and a fix", (text, problem) => {
  expect(parse(text).problems).toEqual([expect.stringContaining(problem)]);
});

test("an alias that has its anchor stands for its value", () => {
  expect(parse("setup: &both [make]\nverify: *both").value).toMatchObject({
    setup: ["make"],
    verify: ["make"],
  });
});

test("attempts 1 and 2 use the first model, and each later one the next", () => {
  const { value } = parse("models: { code: [a, b, c] }");
  expect([1, 2, 3, 4, 5].map((attempt) => codingModel(value, attempt))).toEqual(["a", "a", "b", "c", "c"]);
});
