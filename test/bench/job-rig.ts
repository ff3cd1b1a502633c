// One coding job of the real Action, in the sandbox, against the scripted model.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inScratchFolder } from "../../src/cli/files.ts";
import { actAs, startStage } from "../../src/cli/stage.ts";
import { listen } from "../../src/simulator/listen.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { gitSync } from "../../src/system/git.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { handoff } from "../support/artifacts.ts";

export const ONE_EDIT = [
  call("write_file", { path: "widget.js", content: "A widget\n" }),
  complete(handoff()),
];

/**
 * Gives the model's requests as `{ at, body }`, when the job began and ended, its log and its peak memory.
 * `fetchAction(folder)` puts the Action there, as the job's first deed. `env` is `NAME=value`, for its process.
 */
export function runJob({ files = {}, answers = ONE_EDIT, fetchAction, env = "" }) {
  return inScratchFolder(async (directory) => {
    const [source, node, peak] = ["source", "node", "peak"].map((name) => join(directory, name));
    commitFiles(source, {
      "README.md": "Widgets\n",
      ".github/worktrain.yml": "setup: []\nverify: [test -f README.md]\n",
      ...files,
    });
    // GNU time gives the largest of the Action's process and those that it starts, such as git.
    writeFileSync(
      node,
      `#!/bin/bash\n${env} exec /usr/bin/time -o ${peak} -f %M ${process.execPath} "$@"\n`,
      { mode: 0o755 },
    );

    const [model, requests] = [new ScriptedModel(inOrder(...answers)), []];
    const listener = await listen(async (request) => {
      requests.push({ at: performance.now(), body: await request.clone().text() });
      return model.handle(request);
    });
    const action = { node, directory: fetchAction ? join(directory, "action") : packageFile() };
    const stage = await startStage({
      source,
      action,
      name: "acme/widgets",
      model: { baseUrl: listener.origin, apiKey: model.apiKey },
      unsafeNoSandbox: false,
      loopbackOnly: true,
      app: { createLabels: false, sweepMs: 600_000 },
    });
    try {
      const times = await firstJob(stage, () => fetchAction?.(action.directory));
      return { ...times, requests, memory: Number(readFileSync(peak, "utf8")) * 1024 };
    } finally {
      await stage.close();
      await listener.close();
    }
  });
}

async function firstJob(stage, prepare) {
  const { runners } = stage.github;
  const { execute } = runners;
  const ended = new Promise((resolve, reject) => {
    runners.execute = async (site, run, means) => {
      runners.resize(0);
      const began = performance.now();
      await prepare();
      const conclusion = await execute(site, run, means);
      if (conclusion === "success") resolve({ began, ended: performance.now(), log: run.log.join("\n") });
      else reject(new Error(`The job failed:\n${run.log.join("\n")}`));
      return conclusion;
    };
  });
  const { request, at } = actAs(stage, "write");
  await request("POST /repos/{owner}/{repo}/issues", {
    ...at,
    title: "Add a widget",
    labels: ["worktrain:ready"],
  });
  return ended;
}

function commitFiles(cwd, files) {
  if (spawnSync("/usr/bin/time", ["-f", "%M", "true"]).status !== 0) throw new Error("Install GNU time.");
  mkdirSync(cwd);
  gitSync(["init", "--quiet", "--bare", "--initial-branch=main"], { cwd });
  const entries = Object.entries(files).map(
    ([path, text]) => `M 100644 inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  const input = `commit refs/heads/main\ncommitter A <a@example.com> 0 +0000\ndata 5\nStart\n${entries.join("")}`;
  gitSync(["fast-import", "--quiet"], { cwd, input });
}
