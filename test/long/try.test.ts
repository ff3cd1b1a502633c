import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";
import { runCli } from "../support/cli.ts";
import { hasSandbox } from "../support/needs.ts";
import { gitIn, makeRepository, writeFiles } from "../support/repository.ts";
import { startProxy } from "../support/sandbox.ts";

const MAKEFILE = { Makefile: "test:\n\ttest -f new.txt\n" };

async function rehearse(cwd, review, ...flags) {
  const coding = inOrder(call("write_file", { path: "new.txt", content: "new" }), complete(handoff()));
  const model = new ScriptedModel(byStep({ coding, review: inOrder(complete(review)) }));
  const { origin, close } = await model.listen();
  onTestFinished(close);
  if (!(await hasSandbox())) flags.push("--unsafe-no-sandbox");
  const env = { ANTHROPIC_BASE_URL: origin, ANTHROPIC_API_KEY: model.apiKey };
  return runCli(["try", "Add a file", ...flags], { cwd, env });
}

test("try leaves one commit on a new branch, and touches nothing else", async () => {
  const cwd = makeRepository(MAKEFILE);
  gitIn(cwd, "branch", "worktrain/try-add-a-file");
  writeFiles(cwd, { Makefile: "unsaved work", "notes.txt": "mine" });
  gitIn(cwd, "add", "notes.txt");
  const state = () => [
    gitIn(cwd, "status", "--porcelain", "--branch"),
    gitIn(cwd, "rev-parse", "HEAD", "worktrain/try-add-a-file"),
    readFileSync(join(cwd, "Makefile"), "utf8"),
  ];
  const before = state();

  const { code, stdout, stderr } = await rehearse(cwd, verdict("clean"), "--json");
  const outcome = JSON.parse(stdout);
  expect(outcome).toMatchObject({
    passed: true,
    verdict: "clean",
    branch: "worktrain/try-add-a-file-2",
    jobs: 2,
  });
  expect(outcome.cost_usd).toBeGreaterThan(0);
  expect(stderr).toMatch(/write_file new.txt[^]*Gate passed/);
  expect(gitIn(cwd, "log", "--format=%s", "--name-status", `HEAD..${outcome.branch}`)).toBe(
    "Make the change\n\nA\tnew.txt",
  );
  expect(state()).toEqual(before);
  expect(code).toBe(0);
});

test("try keeps work that the review blocks, exits 1, and neither uses nor changes the repository's workflow", async () => {
  const cwd = makeRepository({ ...MAKEFILE, ".github/workflows/worktrain.yml": "on: push\n" });
  gitIn(cwd, "checkout", "--quiet", "--detach");
  const { code, stdout } = await rehearse(cwd, verdict("blocking", [finding("major")]));
  expect(stdout).toMatch(
    /did not get to a clean review[^]*Verdict +blocking\nCost +.*\nBranch +worktrain\/try-add-a-file /,
  );
  expect(gitIn(cwd, "diff", "--name-only", "HEAD", "worktrain/try-add-a-file")).toBe("new.txt");
  expect(code).toBe(1);
});

test("try, with no key, says which to set", async () => {
  const { code, stderr } = await runCli(["try", "Anything"], { cwd: makeRepository(MAKEFILE) });
  expect([code, stderr]).toEqual([2, expect.stringContaining("Set ANTHROPIC_API_KEY")]);
});

test("try gives its jobs the machine's proxy, its mirrors and the variables that the config names", async () => {
  const config = {
    setup: ['test "$GOPROXY" = https://mirror.invalid'],
    verify: ['test "$FLAVOUR,$OTHER" = sweet,'],
    sandbox: { pass_env: ["FLAVOUR"] },
  };
  const cwd = makeRepository({ ".github/worktrain.yml": JSON.stringify(config) });
  const coding = inOrder(call("write_file", { path: "new.txt", content: "new" }), complete(handoff()));
  const model = new ScriptedModel(byStep({ coding, review: inOrder(complete(verdict("clean"))) }));
  const { origin, close } = await model.listen();
  onTestFinished(close);
  const proxy = await startProxy(origin);
  const env = {
    ANTHROPIC_BASE_URL: "http://model.invalid",
    ANTHROPIC_API_KEY: model.apiKey,
    HTTP_PROXY: `http://${proxy.host}`,
    GOPROXY: "https://mirror.invalid",
    FLAVOUR: "sweet",
    OTHER: "other",
  };
  const flags = (await hasSandbox()) ? [] : ["--unsafe-no-sandbox"];
  const run = await runCli(["try", "Add a file", ...flags], { cwd, env });
  expect(run.code, run.stdout + run.stderr).toBe(0);
  expect(run.stdout).toContain("Gate passed");
  // The simulated GitHub is on the loopback, and is reached directly.
  expect(new Set(proxy.seen)).toEqual(new Set(["model.invalid:80"]));
});
