import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { runTools } from "../../src/agent/tools/index.ts";
import { makeWorkbench } from "../support/agent.ts";
import { scratch, writeFiles } from "../support/repository.ts";

const run = (workbench, calls, permission = "shell") =>
  runTools(
    calls.map(([name, input], id) => ({ id, name, input })),
    { workbench, permission },
    () => {},
  );

const FILES = {
  "a.txt": "one\ntwo\ntwo\n",
  "b.bin": "\0",
  "bidi.txt": "a\u202Eb",
  "long.txt": "a line\n".repeat(10_000),
};

test.each([
  ["read_file", { path: "a.txt", start_line: 2 }, false, "2\ttwo\n3\ttwo"],
  ["read_file", { path: "long.txt" }, false, "10000 lines in all. Go on from start_line"],
  ["read_file", { path: "b.bin" }, true, "binary"],
  ["read_file", { path: "none" }, true, "does not exist"],
  ["read_file", {}, true, "path"],
  ["search", { pattern: "^on" }, false, "a.txt:1:one"],
  ["search", { pattern: "'; echo $((6*7)) #" }, false, "No matches"],
  ["search", { pattern: "line" }, false, "Only the first 200"],
  ["edit_file", { path: "a.txt", old_text: "two", new_text: "2" }, true, "more than once"],
  ["edit_file", { path: "a.txt", old_text: "three", new_text: "3" }, true, "not in the file"],
  ["write_file", { path: ".github/x", content: "" }, false, "protected path"],
  ["bash", { command: "echo oops >&2; exit 3" }, true, "oops\n[exit code 3]"],
  ["bash", { command: "sleep 60 & sleep 60", timeout_seconds: 1 }, true, "[timed out]"],
  ["read_file", { path: "bidi.txt" }, false, "1\ta\\u{202E}b"],
  ["teleport", {}, true, "no tool named"],
])("%s %j", async (name, input, isError, text) => {
  expect(await run(makeWorkbench(FILES), [[name, input]])).toEqual([
    { id: 0, isError, text: expect.stringContaining(text) },
  ]);
});

test("long output keeps its start and its end", async () => {
  const [{ text }] = await run(makeWorkbench(), [["bash", { command: "seq 1 1000000" }]]);
  expect(text).toMatch(/^1\n2\n[^]*left out[^]*\n1000000$/);
  expect(text.length).toBeLessThanOrEqual(30_000);
});

test("file tools cannot leave the tree or enter .git, by any route", async () => {
  const outside = scratch();
  writeFiles(outside, { secret: "dummy secret" });
  const workbench = makeWorkbench({
    out: { link: outside },
    dangling: { link: `${outside}/new` },
    config: { link: ".git/config" },
  });
  const paths = [
    `${outside}/secret`,
    `../${outside.split("/").at(-1)}/secret`,
    "out/secret",
    "out/new",
    "dangling",
    "config",
    ".git/hooks/x",
  ];
  const results = await run(
    workbench,
    paths.flatMap((path) => [
      ["read_file", { path }],
      ["write_file", { path, content: "x" }],
    ]),
  );
  expect(results.filter(({ isError, text }) => !isError || text.includes("dummy"))).toEqual([]);
  expect(readdirSync(outside)).toEqual(["secret"]);
});

test.each([
  ["read", "write_file"],
  ["read", "edit_file"],
  ["edit", "run_setup"],
])("a %s step may not use %s", async (permission, name) => {
  const [result] = await run(makeWorkbench(), [[name, {}]], permission);
  expect(result).toMatchObject({ isError: true, text: expect.stringContaining("not allowed") });
});

test("read-only calls run together, and a call that may write runs alone", async () => {
  let running = 0;
  const seen = [];
  const workbench = {
    async run() {
      seen.push(++running);
      await new Promise(setImmediate);
      running--;
      return { exitCode: 0, output: "" };
    },
  };
  const [search, bash] = [
    ["search", { pattern: "x" }],
    ["bash", { command: "x" }],
  ];
  const results = await run(workbench, [search, search, search, bash, bash, search]);
  expect(seen).toEqual([1, 2, 3, 1, 1, 1]);
  expect(results.map(({ id }) => id)).toEqual([0, 1, 2, 3, 4, 5]);
});
