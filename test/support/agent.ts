import { expect, onTestFinished } from "vitest";
import { stopOf } from "../../src/agent/halt.ts";
import { Meter } from "../../src/agent/meter.ts";
import { anthropicProvider } from "../../src/agent/providers/anthropic.ts";
import { runWorkflows } from "../../src/agent/workflow.ts";
import { parseWorkflow } from "../../src/core/workflow.ts";
import { ScriptedModel } from "../../src/simulator/model/server.ts";
import { runShell } from "../../src/system/process.ts";
import { makeRepository } from "./repository.ts";

export function makeWorkbench(files = {}) {
  const root = makeRepository(files);
  return {
    root,
    run: (command, { timeoutMs }) =>
      runShell(command, { cwd: root, env: { PATH: process.env.PATH }, timeoutMs }),
    isProtected: (path) => path.startsWith(".github/"),
    onRead() {},
  };
}

const STEP = { id: "work", prompt: "Do it.", permission: "shell", artifact: "wr.coding_handoff" };

/** Runs a workflow on the real SDK against the scripted model, with no Action around it. */
export async function runAgent(script, { steps = [STEP], limits, files, compactAbove } = {}) {
  const model = new ScriptedModel(script);
  model.compactAbove = compactAbove ?? model.compactAbove;
  const { origin, close } = await model.listen();
  onTestFinished(close);

  const workflow = parseWorkflow(
    "sample.yml",
    Buffer.from(JSON.stringify({ description: "A sample", system: "Be brief.", steps })),
  );
  const meter = new Meter({ turns: 20, minutes: 2, usd: 5, ...limits }, new AbortController().signal);
  const [events, artifacts, workbench] = [[], [], makeWorkbench(files)];
  const stop = await runWorkflows([workflow.value], {
    provider: anthropicProvider({ apiKey: model.apiKey, baseUrl: origin }),
    brief: { models: { plan: "claude-opus-5-5", code: "claude-sonnet-5-5", review: "claude-opus-5-5" } },
    context: [],
    meter,
    workbench,
    emit: (event) => events.push(event),
    result: { artifacts, notes: "" },
  }).then(() => undefined, stopOf);
  expect(model.rejections).toEqual([]);
  return { stop, model, events, artifacts, spend: meter.spend, root: workbench.root };
}
