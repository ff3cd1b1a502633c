import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { hasSandbox } from "../support/needs.ts";
import { makeRepository, writeFiles } from "../support/repository.ts";

const CI = `on: [pull_request]
jobs:
  test:
    runs-on: ubuntu-latest
    env: { ANSWER: 42 }
    steps:
      - run: sudo apt-get install jq
      - run: cp answer prepared
      - run: sh run-tests.sh
      - run: npm publish
`;

describe.skipIf(!(await hasSandbox()))("verify", () => {
  test("passes with what init learned from CI, and then fails with an edit that is not committed", async () => {
    const cwd = makeRepository({
      ".github/workflows/ci.yml": CI,
      answer: "42",
      "run-tests.sh": 'grep "$ANSWER" prepared',
    });
    const initialised = await runCli(["init", "--verify", "--json"], { cwd });
    expect(JSON.parse(initialised.stdout)).toMatchObject({
      setup: ["cp answer prepared"],
      verify: ["sh run-tests.sh"],
      left_out: [{ what: "npm publish", why: "it deploys or publishes" }],
      verification: { passed: true },
    });
    expect(readFileSync(join(cwd, ".github/workflows/worktrain.yml"), "utf8")).toContain(
      "apt-get install -y jq",
    );
    expect(() => readFileSync(join(cwd, "prepared"))).toThrow("ENOENT");

    writeFiles(cwd, { "run-tests.sh": "no-such-tool" });
    const { code, stdout } = await runCli(["verify"], { cwd });
    expect(stdout).toContain("`no-such-tool` is not installed. Install it in `setup`");
    expect(code).toBe(1);
  });
});

test.each([
  ["{ uses: acme/shared/.github/workflows/test.yml@main }", true],
  ["{ runs-on: ubuntu-latest, steps: [run: make test] }", false],
])("for the job %s, init asks for a comparison with a workflow it could not read: %s", async (job, asks) => {
  const cwd = makeRepository({
    ".github/workflows/ci.yml": `on: pull_request\njobs:\n  test: ${job}\n`,
    Makefile: "test:\n\ttrue\n",
  });
  const { verify, next } = JSON.parse((await runCli(["init", "--json"], { cwd })).stdout);
  expect(verify).toEqual(["make test"]);
  expect(next.join().includes("in another repository")).toBe(asks);
});

test.each([
  [".github/*.yml", ["git add --force .github/worktrain.yml"]],
  ["dist", []],
])("init says how to add the files that a .gitignore of %s hides", async (pattern, commands) => {
  const cwd = makeRepository({ ".gitignore": pattern });
  const { next } = JSON.parse((await runCli(["init", "--json"], { cwd })).stdout);
  expect(next.flatMap((step) => step.match(/git add.*/) ?? [])).toEqual(commands);
});
