import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { LLMock } from "@copilotkit/aimock";
import { expect, onTestFinished, test } from "vitest";
import { finding, verdict } from "../support/artifacts.ts";
import { runCli } from "../support/cli.ts";
import { hasSandbox } from "../support/needs.ts";
import { commitAll, gitIn, makeRepository, scratch, writeFiles } from "../support/repository.ts";
import { startProxy } from "../support/sandbox.ts";
import { toolCall } from "../support/vendors.ts";

const confined = (await hasSandbox()) ? [] : ["--unsafe-no-sandbox"];
const completing = (artifact) => ({
  toolCalls: [toolCall("complete_step", { notes: "", artifacts: [artifact] })],
});

/** Runs the command against aimock, a model server that is not ours. */
async function review(repo, response, { flags = confined, env, through } = {}) {
  const requests = [];
  const aimock = new LLMock({ host: "127.0.0.1", port: 0, logLevel: "silent" });
  aimock.addFixture({
    match: { predicate: () => true },
    response: (request) => (requests.push(request), response),
  });
  await aimock.start();
  onTestFinished(() => aimock.stop());
  const run = await runCli(["review", "--repo", repo, "--base", "main", ...flags], {
    env: {
      ANTHROPIC_BASE_URL: aimock.url,
      ANTHROPIC_API_KEY: "dummy-key-for-aimock",
      ...env,
      ...(await through?.(aimock.url)),
    },
  });
  return { ...run, requests };
}

const stateOf = (folder) =>
  readdirSync(folder, { recursive: true }).map((path) => `${path} ${lstatSync(join(folder, path)).ctimeMs}`);

test("reviews all of the working tree by the base's rules, and touches nothing", async () => {
  const config = (model) => ({ ".github/worktrain.yml": `models: { review: ${model} }` });
  const repo = makeRepository({
    ...config("claude-haiku-5-5"),
    "edited.txt": "old\n",
    "gone.txt": "gone\n",
    "src/same.txt": "same",
  });
  gitIn(repo, "checkout", "--quiet", "-b", "topic");
  writeFiles(repo, { "committed.txt": "committed\n", ...config("claude-sonnet-5-5") });
  commitAll(repo);
  writeFiles(repo, { "staged.txt": "staged\n" });
  gitIn(repo, "add", "staged.txt");
  writeFiles(repo, {
    "edited.txt": "edited\n",
    "gone.txt": null,
    "new/ü x.txt": "untracked\n",
    ".env": "private\n",
    "google.json": "private\n",
  });
  const home = scratch();
  writeFiles(home, { ".config/git/ignore": ".env\n" });
  const before = stateOf(repo);

  const given = verdict("clean", [
    finding("major", { file: "edited.txt", startLine: 1, evidence: "It fails." }),
  ]);
  const { code, stdout, stderr, requests } = await review(repo, completing(given), {
    flags: ["--json", ...confined],
    env: { HOME: home, GOOGLE_APPLICATION_CREDENTIALS: join(repo, "google.json") },
  });
  expect(stdout, stderr).not.toBe("");
  expect([code, JSON.parse(stdout)]).toMatchObject([1, { ...given, verdict: "blocking" }]);
  expect(requests[0].model).toBe("claude-haiku-5-5");
  const prompt = JSON.stringify(requests[0].messages);
  for (const line of ["+committed", "+staged", "+edited", "-gone", "+untracked"])
    expect(prompt).toContain(line);
  expect(prompt).not.toMatch(/\+private|same\.txt/);
  expect(stateOf(repo)).toEqual(before);
});

function editedRepository() {
  const repo = makeRepository({ "a.txt": "old\n" });
  writeFiles(repo, { "a.txt": "new\n" });
  return repo;
}

test("prints findings for a person, and passes when none blocks", async () => {
  const given = verdict("minor", [finding("minor", { file: "a.txt", startLine: 1, evidence: "It fails." })]);
  const { code, stdout } = await review(editedRepository(), completing(given), {
    flags: ["--unsafe-no-sandbox"],
  });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/a\.txt:1: minor: A minor problem[^]*Verdict: minor/),
  ]);
});

test("fails when the model gives no verdict", async () => {
  const { code, stdout, stderr } = await review(editedRepository(), { content: "Looks good to me." });
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining("no verdict")]);
});

test.skipIf(process.platform !== "linux")(
  "a sandbox that does not work stops it before any model call, with the fix",
  async () => {
    const tools = scratch();
    writeFiles(tools, { bwrap: { executable: "#!/bin/sh\necho no namespaces here >&2; exit 1\n" } });
    const { code, stderr, requests } = await review(
      editedRepository(),
      {},
      { flags: [], env: { PATH: `${tools}:${process.env.PATH}` } },
    );
    expect([code, requests]).toEqual([1, []]);
    expect(stderr).toMatch(/sandbox does not work[^]*install bubblewrap[^]*unsafe-no-sandbox/);
  },
);

test("asks no model about no change, and names a base that does not exist", async () => {
  const repo = makeRepository({ "a.txt": "a" });
  expect(await review(repo, {})).toMatchObject({ code: 0, requests: [] });
  const { code, stderr } = await runCli(["review", "--repo", repo, "--base", "nope"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("--base nope names no commit")]);
});

test("reaches the model through the machine's proxy", async () => {
  let proxy;
  const { code, requests } = await review(editedRepository(), completing(verdict("clean")), {
    async through(url) {
      proxy = await startProxy(url);
      return {
        ANTHROPIC_BASE_URL: "http://model.invalid",
        HTTP_PROXY: `http://user:dummy-password@${proxy.host}`,
      };
    },
  });
  expect([code, requests.length > 0]).toEqual([0, true]);
  expect(new Set(proxy.seen)).toEqual(new Set(["model.invalid:80 user:dummy-password"]));
});
