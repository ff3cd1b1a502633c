import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { handoff, verdict } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";
import { REFERENCE_SERVER } from "../support/mcp.ts";
import { hasSandbox } from "../support/needs.ts";
import { startVendors, toolCall } from "../support/vendors.ts";

const sandbox = await hasSandbox();
const files = { "answer.txt": "41\n" };
const config = { verify: ["grep 42 answer.txt"], merge: { when: "clean" } };
const FIX = { path: "answer.txt", content: "42\n" };

/** Reads the credentials if it can, makes the change, and then completes every step that it is given. */
async function journeyOn(models) {
  const outputs = [];
  const vendors = await startVendors(({ messages }) => {
    const results = messages.filter(({ role }) => role === "tool").map(({ content }) => content);
    outputs.push(...results);
    const command = `env; cat ${vendors.env.GOOGLE_APPLICATION_CREDENTIALS.replace("google.json", "*")}`;
    const artifacts = [handoff(), verdict("clean")];
    return {
      toolCalls:
        results.length === 0
          ? [toolCall("bash", { command }), toolCall("write_file", FIX)]
          : [toolCall("complete_step", { notes: "", artifacts })],
    };
  });
  const actionEnv = Object.fromEntries(
    Object.entries(vendors.env).filter(([name]) => !/^ANTHROPIC_(API_KEY|BASE_URL)/.test(name)),
  );
  const journey = await startJourney({ files, config: { ...config, models }, script: byStep({}), actionEnv });
  journey.repo.secrets.ANTHROPIC_API_KEY = "";
  await journey.untilLabel(await journey.openIssue(), "done");

  expect(journey.file("answer.txt")).toBe("42\n");
  expect(journey.model.turns).toEqual([]);
  const routes = vendors.requests.map(
    ({ vendor, headers }) => `${headers["x-worktrain-step"].split("/")[0]} on ${vendor}`,
  );
  return { routes: [...new Set(routes)], outputs: outputs.join("\n") };
}

test("an issue is coded, reviewed and merged on an OpenAI-compatible endpoint, with no Anthropic key", async () => {
  const { routes } = await journeyOn({ code: "openai/gpt-6", review: "openai/gpt-6" });
  expect(routes).toEqual(["coding on openai", "review on openai"]);
});

test.runIf(sandbox)(
  "Bedrock codes and Vertex reviews, and commands see the credentials of neither",
  async () => {
    const { routes, outputs } = await journeyOn({
      code: "bedrock/claude-sonnet-5-5",
      review: "vertex/claude-opus-5-5",
    });
    expect(routes).toEqual(["coding on bedrock", "review on vertex"]);
    expect(outputs).toContain("CI=true");
    expect(outputs).not.toMatch(/dummy-|external_account|AWS_/);
  },
);

test("a step uses the MCP tools that it names, and the server's secret reaches nothing else", async () => {
  const step = { id: "work", prompt: "Do it.", permission: "shell", artifact: "wr.coding_handoff" };
  const workflow = {
    description: "With MCP",
    system: "Be brief.",
    steps: [{ ...step, tools: ["ref/get-sum", "ref/get-env"] }],
  };
  const calls = [
    { name: "ref__get-sum", input: { a: 40, b: 2 } },
    { name: "ref__get-env", input: {} },
    { name: "ref__echo", input: { message: "not named" } },
    { name: "bash", input: { command: "env" } },
  ];
  const journey = await startJourney({
    files: { ...files, ".github/worktrain/workflows/coding.yml": JSON.stringify(workflow) },
    config: { ...config, mcp: { ref: { command: REFERENCE_SERVER, env: { API_TOKEN: "MCP_TOKEN" } } } },
    actionEnv: { MCP_TOKEN: "dummy-mcp-token" },
    script: byStep({
      coding: inOrder({ calls }, call("write_file", FIX), complete(handoff())),
      review: inOrder(complete(verdict("clean"))),
    }),
  });
  await journey.untilLabel(await journey.openIssue(), "done");

  const [sum, serverEnv, unnamed, commandEnv] = journey.model.turns[1].results;
  expect(sum).toEqual({ isError: false, text: expect.stringContaining("42") });
  expect(JSON.parse(serverEnv.text).API_TOKEN).toBe("***");
  expect(serverEnv.text).not.toMatch(/ANTHROPIC|INPUT_|ACTIONS_/);
  expect(unnamed.isError).toBe(true);
  expect(commandEnv.text).not.toMatch(/MCP_TOKEN|API_TOKEN/);
  expect(JSON.stringify(journey.briefs)).toContain("MCP_TOKEN");
  expect(
    JSON.stringify([journey.briefs, journey.model.turns, journey.repo.runs.map(({ log }) => log)]),
  ).not.toContain("dummy-mcp-token");
});
