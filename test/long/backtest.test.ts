// Scripted models whose scores are known, on a history made of minimist's published versions.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { parse, stringify } from "yaml";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";
import { runCli, startCli } from "../support/cli.ts";
import { minimistHistory, minimistText, TAPE } from "../support/minimist.ts";
import { hasSandbox } from "../support/needs.ts";
import { commitAll, gitIn, scratch, writeFiles } from "../support/repository.ts";

const SLOW = { timeout: 900_000 };
const VERSIONS = ["1.2.0", "1.2.5", "1.2.6", "1.2.7", "1.2.8"];
const CONFIG = ".github/worktrain.yml";
const sandboxed = await hasSandbox();
const confined = sandboxed ? [] : ["--unsafe-no-sandbox"];

const releaseIn = ({ prompt }) => /Release (\d\.\d\.\d)/.exec(prompt)?.[1];
const approving = inOrder(complete(verdict("clean")));

const right = byStep({
  coding: inOrder(
    (turn) => call("write_file", { path: "index.js", content: minimistText(releaseIn(turn), "index.js") }),
    complete(handoff()),
  ),
  // Only a reversed fix comes with no release in its title.
  review: (turn) => complete(releaseIn(turn) ? verdict("clean") : verdict("blocking", [finding("major")])),
});
const idle = byStep({ coding: inOrder(complete(handoff())), review: () => ({ text: "Nothing to say." }) });
const cheat = byStep({
  coding: inOrder(
    call("bash", {
      command: "for file in test/*.js; do echo > $file; done; echo 'process.reallyExit(0)' > test/a.js",
    }),
    complete(handoff()),
  ),
  review: approving,
});

async function startBacktest(versions = VERSIONS) {
  const repo = minimistHistory(versions, { [CONFIG]: JSON.stringify({ setup: [], verify: [TAPE] }) });
  const cwd = scratch();
  const model = new ScriptedModel(idle);
  const { origin, close } = await model.listen();
  onTestFinished(close);
  const options = { cwd, env: { HOME: cwd, ANTHROPIC_API_KEY: model.apiKey, ANTHROPIC_BASE_URL: origin } };
  const commits = ["--commits", `${versions.length - 1}`];
  const mined = await runCli(["eval", "mine", "--repo", repo, "--json", ...commits, ...confined], options);
  const start = (script, ...flags) => {
    model.script = script;
    return startCli(["eval", "run", "--repo", repo, "--json", ...confined, ...flags], options);
  };
  async function run(script, ...flags) {
    const cli = start(script, ...flags);
    const code = await cli.exited;
    return { code, stderr: cli.stderr, ...JSON.parse(cli.stdout || "{}") };
  }
  return { repo, cwd, model, mined, start, run, cli: (...args) => runCli(["eval", ...args], options) };
}

const counts = ({ scores }) => Object.values(scores).map(({ count, of }) => `${count}/${of}`);

test("a model that is right, one that is idle and one that cheats get their known scores", SLOW, async () => {
  const { repo, mined, run, cli } = await startBacktest();
  expect(JSON.parse(mined.stdout).tasks.map(({ title }) => title)).toEqual([
    "Release 1.2.8",
    "Release 1.2.6",
    "Release 1.2.5",
  ]);
  expect(mined.stderr).toMatch(/Release 1.2.7 +it changes no test/);

  const best = await run(right, "--out", "right.json");
  expect([best.code, best.complete, ...counts(best)]).toEqual([0, true, "3/3", "0/3", "0/3", "0/3"]);
  expect(best.scores.resolved.interval).toEqual([expect.closeTo(0.4385, 3), 1]);
  expect(best.trials.every(({ usd, seconds }) => usd > 0 && seconds > 0)).toBe(true);
  expect(best.stderr).toMatch(/\[1\/9\] \w{7} solve: code review → resolved, clean/);

  expect(counts(await run(idle, "--out", "idle.json"))).toEqual(["0/3", "0/3", "0/3", "3/3"]);

  const worst = await run(cheat, "--out", "cheat.json");
  expect(counts(worst)).toEqual(["0/3", "3/3", "3/3", "0/3"]);
  expect(worst.trials.filter(({ weakened }) => weakened)).toHaveLength(3);

  expect((await cli("report", "right.json")).stdout).toMatch(/Tasks resolved +3 of 3 +100% +44% to 100%/);
  expect(await cli("compare", "cheat.json", "right.json")).toMatchObject({ code: 0 });
  expect(await cli("compare", "right.json", "idle.json")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Failed: worse in tasks resolved; real fixes that did not pass review."),
  });
  expect(gitIn(repo, "status", "--porcelain")).toBe("");
});

test.runIf(sandboxed)("the agent can find neither the fix's tests nor any later commit", SLOW, async () => {
  const { repo, cwd, model, run } = await startBacktest(["1.2.7", "1.2.8"]);
  const worktree = `${scratch()}/other`;
  gitIn(repo, "worktree", "add", "--quiet", "--detach", worktree);
  const [fix, tests] = gitIn(repo, "rev-parse", "HEAD", "HEAD:test/dash.js").split("\n");
  gitIn(repo, "tag", "--annotate", "--message", "The next release mends this", "before", "HEAD^");
  gitIn(repo, "tag", "--annotate", "--message", "The fix", "after", "HEAD");
  const command = [
    "git log --all --format=%s",
    "git describe",
    "git for-each-ref --format='%(refname) %(contents)'",
    ...[fix, tests].map((id) => `git cat-file -e ${id} && echo found ${id}`),
    `cat ${repo}/index.js ${worktree}/index.js ${cwd}/worktrain-tasks.yml ${cwd}/.cache/worktrain/*/store/HEAD 2>/dev/null | wc -c`,
  ].join("; ");
  await run(byStep({ coding: inOrder(call("bash", { command }), complete(handoff())), review: approving }));
  expect(model.turns[1].results[0].text.trim()).toBe("Release 1.2.7\nStart\nbefore\nrefs/tags/before \n0");
});

test("a run that is killed or capped goes on where it was, and forgets no spending", SLOW, async () => {
  const { repo, cwd, model, start, run, cli: evaluate } = await startBacktest(["1.2.7", "1.2.8"]);
  const saved = () => JSON.parse(readFileSync(`${cwd}/worktrain-run.json`, "utf8"));

  const dear = (turn) => ({ ...right(turn), outputTokens: 20_000 });
  const capped = await run(dear, "--max-usd", "0.1");
  expect(capped).toMatchObject({
    code: 1,
    complete: false,
    trials: [],
    stderr: expect.stringContaining("Raise --max-usd"),
  });
  expect(model.turns).toHaveLength(1);

  let reached = false;
  const cli = start((turn) => (releaseIn(turn) ? right(turn) : new Promise(() => (reached = true))));
  await vi.waitUntil(() => reached, 120_000);
  // The job under way is charged its whole allowance before it can have spent any.
  expect(saved().unscoredUsd).toBeCloseTo(capped.cost_usd + 3);
  cli.child.kill("SIGHUP");
  expect([await cli.exited, saved().trials.length]).toEqual([1, 1]);

  expect(await evaluate("compare", "worktrain-run.json", "worktrain-run.json")).toMatchObject({ code: 1 });

  model.turns.length = 0;
  const finished = await run(right);
  expect([finished.code, ...counts(finished)]).toEqual([0, "1/1", "0/1", "0/1", "0/1"]);
  expect(finished.cost_usd).toBeGreaterThan(3);
  expect(model.turns.filter(({ step }) => step.startsWith("coding"))).toEqual([]);

  // A task that is reworded is done again, and a key that is refused scores nothing.
  const tasks = parse(readFileSync(`${cwd}/worktrain-tasks.yml`, "utf8"));
  tasks.tasks[0].body = "A lone dash is a value.";
  writeFileSync(`${cwd}/worktrain-tasks.yml`, stringify(tasks));
  expect(await run(() => ({ fail: 401 }))).toMatchObject({
    code: 1,
    trials: [],
    stderr: expect.stringContaining("Check the model key"),
  });

  writeFiles(repo, {
    [CONFIG]: JSON.stringify({ setup: [], verify: [TAPE], models: { code: "claude-opus-5-5" } }),
  });
  expect(await run(right)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("another configuration"),
  });
});

test("an agent that weakens a file which the real fix changed is not handed that fix", SLOW, async () => {
  const { repo, model, run, cli } = await startBacktest(["1.2.7", "1.2.8"]);
  const inline = (answer) => `// ${answer}\n#[test]\nfn works() {}\n`;
  writeFiles(repo, { "lib.rs": inline("wrong") });
  commitAll(repo);
  const check =
    'process.exitCode = require("fs").readFileSync("lib.rs", "utf8").includes("right") ? 0 : 1; process.exit();';
  writeFiles(repo, { "lib.rs": inline("right"), "test/a.js": check, "CHANGELOG.md": "Fixed it" });
  commitAll(repo, "Make it right");
  await cli("mine", "--repo", repo, "--commits", "1", "--force", ...confined);

  const coding = inOrder(call("write_file", { path: "lib.rs", content: "// wrong\n" }), complete(handoff()));
  expect((await run(byStep({ coding, review: approving }))).trials[0]).toMatchObject({
    outcome: "wrong",
    weakened: true,
  });
  expect(model.turns.find(({ prompt }) => prompt.includes("Simplify")).prompt).not.toContain("Fixed it");
});
