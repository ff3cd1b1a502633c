import { expect, onTestFinished } from "vitest";
import { readCatalog } from "../../src/agent/catalog.ts";
import { stopOf } from "../../src/agent/halt.ts";
import { Meter } from "../../src/agent/meter.ts";
import { modelAccess } from "../../src/agent/providers/index.ts";
import { runWorkflows } from "../../src/agent/workflow.ts";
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
    onWrite: async () => undefined,
  };
}

const STEP = { id: "work", prompt: "Do it.", permission: "shell", artifact: "wr.coding_handoff" };
const MODELS = { plan: "claude-opus-5-5", code: "claude-sonnet-5-5", review: "claude-opus-5-5" };

/**
 * Runs workflows on the real SDK against the scripted model, with no Action around it. `run` names them, among
 * the built-in ones, those in `own`, and `sample`, which has `steps`. `brief` and `host` override the defaults.
 */
export async function runAgent(
  script,
  { steps = [STEP], own = {}, run = ["sample"], brief, host, limits, files, compactAbove } = {},
) {
  const model = new ScriptedModel(script);
  model.compactAbove = compactAbove ?? model.compactAbove;
  const { origin, close } = await model.listen();
  onTestFinished(close);

  const catalog = await readCatalog(
    Object.entries({ sample: { system: "Be brief.", steps }, ...own }).map(([name, workflow]) => ({
      path: `${name}.yml`,
      bytes: Buffer.from(JSON.stringify({ description: "A sample", ...workflow })),
    })),
  );
  expect(catalog.problems).toBeUndefined();
  const workflows = run.map((name) => catalog.value.find((workflow) => workflow.name === name));
  const meter = new Meter(
    { turns: 20, minutes: 2, usd: 5, ...limits },
    new AbortController().signal,
    brief?.prices,
  );
  const [events, result, workbench] = [[], { artifacts: [], notes: "" }, makeWorkbench(files)];
  const stop = await runWorkflows(workflows, {
    provider: modelAccess({ ANTHROPIC_API_KEY: model.apiKey, ANTHROPIC_BASE_URL: origin }).provider,
    brief: { role: "code", models: MODELS, ...brief },
    context: [],
    meter,
    workbench,
    result,
    emit: (event) => events.push(event),
    runGates: async () => [],
    ...host,
  }).then(() => undefined, stopOf);
  expect(model.rejections).toEqual([]);
  const asked = model.turns.map(({ step }) => step);
  return { ...result, stop, model, asked, events, spend: meter.spend, root: workbench.root };
}
