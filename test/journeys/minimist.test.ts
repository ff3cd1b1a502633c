import { spawnSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { git } from "../../src/system/git.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";
import { minimist, minimistHistory, minimistText, TAPE } from "../support/minimist.ts";
import { commit } from "../support/people.ts";
import { scratch } from "../support/repository.ts";

const fixed = (path) => minimistText("1.2.8", path);

/** A test that someone adds to the base while the work goes on. */
const MEANWHILE = `require('tape')('meanwhile', function (t) {
	t.equal(require('../')(['-n', '5']).n, 5);
	t.end();
});
`;

/** Runs minimist 1.2.8's own tests on this `index.js`. */
function assertionsOf128(index) {
  const cwd = scratch();
  cpSync(minimist("1.2.8"), cwd, { recursive: true });
  cpSync(index, `${cwd}/index.js`);
  const { stdout } = spawnSync("bash", ["-c", TAPE], {
    cwd,
    env: { PATH: process.env.PATH },
    encoding: "utf8",
  });
  return { passed: stdout.match(/^ok /gm).length, failed: stdout.match(/^not ok /gm)?.length ?? 0 };
}

test("an issue on minimist 1.2.7 becomes a merged change that passes 1.2.8's tests, while its base moves", async () => {
  expect(assertionsOf128(minimist("1.2.7", "index.js"))).toEqual({ passed: 148, failed: 5 });
  const source = minimistHistory(["1.2.7"], {
    ".github/worktrain.yml": JSON.stringify({ setup: [], verify: [TAPE], merge: { when: "clean" } }),
    "AGENTS.md": "Keep to ES5.",
  });

  const tests = readdirSync(minimist("1.2.8", "test")).map((name) => `test/${name}`);
  const journey = await startJourney({
    source,
    script: byStep({
      coding: inOrder(
        {
          calls: [
            { name: "read_file", input: { path: "index.js" } },
            { name: "search", input: { pattern: "\\^-/" } },
          ],
        },
        { calls: tests.map((path) => ({ name: "write_file", input: { path, content: fixed(path) } })) },
        call("bash", { command: `${TAPE} | tail -5` }),
        call("write_file", { path: "index.js", content: fixed("index.js") }),
        complete(handoff({ title: "Let a long option take a single dash as its value" })),
      ),
      review: inOrder(
        call("bash", { command: `node -p 'require("./")(["--name", "-"]).name'` }),
        complete(verdict("clean")),
      ),
    }),
  });
  const issue = await journey.openIssue({
    title: "`--name -` loses its value",
    body: "`--name -` should give `name` the value `-`.",
  });
  await journey.until(() => journey.briefs.length === 1);
  commit(journey, "main", { "test/meanwhile.js": MEANWHILE });
  await journey.untilLabel(issue, "done");
  expect(journey.roles).toEqual(["code", "review", "test"]);
  expect(journey.status(issue)).toMatch(/\| test \| the gates pass \| \$0\.00 \|/);

  const clone = scratch();
  await git(["clone", "--quiet", journey.stage.gitUrl, "."], { cwd: clone });
  expect(assertionsOf128(`${clone}/index.js`)).toEqual({ passed: 153, failed: 0 });

  const turn = (workflow, index) =>
    journey.model.turns.find((t) => t.step.startsWith(workflow) && t.index === index);
  expect(turn("coding", 0).prompt).toContain("should give `name` the value `-`");
  expect(turn("coding", 0).prompt).toContain("Keep to ES5.");
  expect(turn("coding", 1).results.map(({ text }) => text)).toEqual([
    expect.stringContaining("module.exports"),
    expect.stringContaining("index.js:"),
  ]);
  expect(turn("coding", 3).results[0].text).toMatch(/# fail\s+5/);
  expect(turn("review", 1).results[0].text).toBe("-");

  expect(journey.issue(issue).state).toBe("closed");
  expect(journey.checks.map(({ conclusion }) => conclusion)).toEqual(["success"]);
  expect(journey.botComments(issue)).toHaveLength(1);
  expect(journey.status(issue)).toMatch(
    /WorkTrain: done[^]*✅ passed[^]*actions\/runs\/\d+[^]*Cost so far:\*\* \$0\.\d\d/,
  );
});
