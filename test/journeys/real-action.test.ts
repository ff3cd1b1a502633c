import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { AT, startJourney } from "../support/journey.ts";
import { hasSandbox } from "../support/needs.ts";
import { startRegistry } from "../support/registry.ts";
import { commitAll, makeRepository } from "../support/repository.ts";

const sandbox = await hasSandbox();
const merge = { when: "clean" };
const review = inOrder(complete(verdict("clean")));
const write = (path, content) => call("write_file", { path, content });

test("an agent that says the tests pass when they do not gets the failure back, and no merge", async () => {
  const journey = await startJourney({
    files: { "answer.txt": "41\n" },
    config: {
      verify: ["grep 4[12] answer.txt || { echo the answer is wrong; exit 1; }"],
      merge,
      limits: { attempts: 1 },
    },
    script: byStep({
      coding: inOrder(write("answer.txt", "43\n"), complete(handoff({ summary: "All tests pass." }))),
    }),
  });
  const issue = await journey.openIssue();
  await journey.untilLabel(issue, "blocked");

  expect(journey.model.turns[2].results).toEqual([
    { isError: true, text: expect.stringContaining("the answer is wrong") },
  ]);
  expect(journey.status(issue)).toMatch(/the gates failed[^]*the answer is wrong[^]*❌ failed/);
  expect(journey.roles).toEqual(["code"]);
  expect(journey.merged).toEqual([]);
  const [{ pull }] = journey.pulls;
  expect(pull.draft).toBe(true);
  expect(journey.repo.git.commit(pull.head.sha).message).toMatch(/\nskip-checks: true$/);
  expect(journey.file("answer.txt", pull.head.sha)).toBe("43\n");
});

test("the App and the Action use one URL for each service, and a key goes only to its own", async () => {
  const coding = inOrder(write("a.txt", "a"), complete(handoff()));
  const journey = await startJourney({
    config: { verify: ["true"], merge },
    script: byStep({ coding, review }),
  });
  const { model, world } = journey;
  const heard = { github: "", model: "" };
  const overhear = (service) => async (request, next) => {
    const body = await request.clone().text();
    heard[service] += [request.url, ...request.headers, body, ""].join("\n");
    return next(request);
  };
  const handle = model.handle.bind(model);
  model.handle = (request) => overhear("model")(request, handle);
  journey.fault = overhear("github");
  await journey.openIssue();
  await journey.untilStatus(1, "reviewing");
  // So that a new token has to be asked for, too.
  for (const [token, { actor }] of world.tokens)
    if (actor.user.login === "worktrain[bot]") world.tokens.delete(token);
  await journey.until(() => journey.merged.length > 0);

  expect(heard.github).toContain("/access_tokens");
  // A token, the App's JWT, or a token as git sends it.
  const gitHubKey = /ghs_\w+|Bearer eyJ|Basic eC1hY2Nlc3Mt/i;
  const keysIn = (text) => ({ github: gitHubKey.test(text), model: text.includes(model.apiKey) });
  expect(keysIn(heard.github)).toEqual({ github: true, model: false });
  expect(keysIn(heard.model)).toEqual({ github: false, model: true });
});

test("the pushed tree keeps modes, links, binaries, deletions, odd names and untouched bytes", async () => {
  const journey = await startJourney({
    files: {
      "old.txt": "old",
      "crlf.txt": "one\r\ntwo\r\nthree\r\n",
      "run.sh": { executable: "true\n" },
      swap: "a file",
    },
    config: { setup: ["echo built > built.out"], verify: ["test -x link -a -x new.sh"], merge },
    script: byStep({
      review,
      coding: inOrder(
        call("edit_file", { path: "crlf.txt", old_text: "one\ntwo", new_text: "one\n$& 2" }),
        call("edit_file", { path: "run.sh", old_text: "true", new_text: "true # still" }),
        write('-odd $(name)/ü "q".txt', "\uFEFFbom"),
        call("bash", {
          command:
            "rm old.txt swap; mkdir swap; touch swap/empty; ln -s run.sh link; printf '\\0\\377' > a.bin; cp run.sh new.sh",
        }),
        complete(handoff()),
      ),
    }),
  });
  const issue = await journey.openIssue();
  await journey.untilStatus(issue, "the reviewer did not read `a.bin`");
  await journey.approve(journey.pulls[0].number);
  await journey.untilLabel(issue, "done");

  const { git } = journey.repo;
  const files = git
    .entries("main", true)
    .filter(({ type, path }) => type === "blob" && !path.startsWith(".github"));
  expect(Object.fromEntries(files.map(({ path, mode }) => [path, mode]))).toEqual({
    '-odd $(name)/ü "q".txt': "100644",
    "a.bin": "100644",
    "crlf.txt": "100644",
    link: "120000",
    "new.sh": "100755",
    "run.sh": "100755",
    "swap/empty": "100644",
  });
  expect(journey.file("crlf.txt")).toBe("one\r\n$& 2\r\nthree\r\n");
  expect([...git.blob("main:a.bin")]).toEqual([0, 255]);
});

test("a missing model key is named on the issue, and a re-run of the job spends nothing", async () => {
  const journey = await startJourney({ script: byStep({}) });
  journey.repo.secrets.ANTHROPIC_API_KEY = "";
  const issue = await journey.openIssue();
  expect(await journey.untilStatus(issue, "blocked")).toContain(
    "Add an Actions secret named `ANTHROPIC_API_KEY`",
  );

  journey.repo.secrets.ANTHROPIC_API_KEY = journey.model.apiKey;
  const [run] = journey.repo.runs;
  await journey.as("write").actions.reRunWorkflow({ ...AT, run_id: run.id });
  await journey.until(() => run.status === "completed");
  expect(run.log.at(-1)).toContain("/worktrain retry");
  expect(journey.model.turns).toEqual([]);
});

test("removing the label stops a running job, which still reports what it cost", async () => {
  const journey = await startJourney({
    script: byStep({ coding: inOrder({ ...call("bash", { command: "sleep 600" }), outputTokens: 25_000 }) }),
  });
  const issue = await journey.openIssue();
  await journey.until(() => journey.model.turns.length > 0 && journey.repo.runs[0].log.length > 0);
  await journey.unlabel(issue);

  expect(await journey.untilStatus(issue, "WorkTrain: cancelled")).toMatch(/Cost so far:\*\* \$0\.2\d/);
  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["cancelled"]);
  expect(journey.pulls).toEqual([]);
});

test("a brief too large for a dispatch travels as a git blob", async () => {
  const noise = () => Buffer.from(crypto.getRandomValues(new Uint8Array(36_000))).toString("base64");
  const journey = await startJourney({
    script: byStep({
      coding: inOrder(
        complete({ kind: "wr.coordinator_signal", signalKind: "data_needed", payload: "Which one?" }),
      ),
    }),
  });
  const issue = await journey.openIssue({ body: noise(), labels: [] });
  await journey.comment(issue, `${noise()} the end`);
  await journey.label(issue);

  expect(await journey.untilStatus(issue, "blocked")).toContain("Which one?");
  expect(journey.repo.runs[0].inputs.brief).toMatch(/^[0-9a-f]{40}$/);
  expect(journey.model.turns[0].prompt).toContain("the end");
});

describe.skipIf(!sandbox)("in the sandbox", () => {
  test("set-up downloads a dependency, and the agent adds a second one", async () => {
    const registry = await startRegistry({ first: "module.exports = 1;", second: "module.exports = 2;" });
    const manifest = { name: "app", scripts: { test: "node test.js" }, dependencies: { first: "1.0.0" } };
    const source = makeRepository({
      ".npmrc": `registry=${registry.origin}\n`,
      ".github/worktrain.yml": "merge: { when: clean }",
      "package.json": JSON.stringify(manifest),
      "test.js": 'require("assert").equal(require("first"), 1);',
    });
    const npm = [
      "install",
      "--package-lock-only",
      "--no-audit",
      "--no-update-notifier",
      "--cache",
      `${source}/.git/cache`,
    ];
    await promisify(execFile)("npm", npm, {
      cwd: source,
      env: { PATH: process.env.PATH, HOME: `${source}/.git` },
    });
    commitAll(source);

    const journey = await startJourney({
      source,
      script: byStep({
        review,
        coding: inOrder(
          call("bash", { command: `node -p 'require("first")'; npm view second --fetch-retries=0` }),
          write(
            "package.json",
            JSON.stringify({ ...manifest, dependencies: { first: "1.0.0", second: "1.0.0" } }),
          ),
          call("run_setup", {}),
          write("test.js", 'require("assert").equal(require("first") + require("second"), 3);'),
          complete(handoff()),
        ),
      }),
    });
    await journey.untilLabel(await journey.openIssue(), "done");

    expect(journey.model.turns[1].results).toEqual([
      { isError: true, text: expect.stringMatching(/^1\n[^]*ECONNREFUSED/) },
    ]);
    expect(registry.requests).toContain("/second/-/second-1.0.0.tgz");
    expect(journey.file("package-lock.json")).toContain("node_modules/second");
    expect(journey.repo.git.changes("main~1", "main").map(({ path }) => path)).toEqual([
      "package-lock.json",
      "package.json",
      "test.js",
    ]);
  });

  test("commands see no credential, and the reviewer cannot change the tree", async () => {
    const look =
      "env; cat /proc/*/environ /proc/*/cmdline .git/config | tr '\\0' '\\n'; cat ../../../event.json";
    const journey = await startJourney({
      config: { verify: ["true"], merge },
      script: byStep({
        coding: inOrder(call("bash", { command: look }), write("new.txt", "new"), complete(handoff())),
        review: inOrder(
          {
            calls: [
              write("new.txt", "changed").calls[0],
              call("bash", { command: "echo changed > new.txt" }).calls[0],
            ],
          },
          call("bash", { command: "cat new.txt" }),
          complete(verdict("clean")),
        ),
      }),
    });
    await journey.untilLabel(await journey.openIssue(), "done");

    const [coding, attempts, after] = [1, 4, 5].map((index) => journey.model.turns[index].results);
    expect(coding[0].text).toContain("HOME=");
    expect(coding[0].text).toMatch(/event.json: No such file/);
    expect(coding[0].text).not.toMatch(/dummy-key|ghs_|INPUT_|ACTIONS_RUNTIME|extraHeader/i);
    expect(attempts.map(({ isError }) => isError)).toEqual([true, true]);
    expect(after[0].text).toBe("new");
    expect(journey.repo.git.changes("main~1", "main").map(({ path }) => path)).toEqual(["new.txt"]);
  });
});
