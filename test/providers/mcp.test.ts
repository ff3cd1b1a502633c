import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "@modelcontextprotocol/server-everything/dist/server/index.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { expect, onTestFinished, test } from "vitest";
import { McpTools } from "../../src/agent/mcp/index.ts";
import { parseConfig } from "../../src/core/config.ts";
import { listen } from "../../src/simulator/listen.ts";
import { REFERENCE_SERVER } from "../support/mcp.ts";
import { scratch } from "../support/repository.ts";

const ENV = {
  MCP_TOKEN: "Bearer dummy-mcp-token",
  MCP_OTHER: "dummy-other-token",
  OPENAI_API_KEY: "dummy-openai-key",
};
const configWith = (mcp) => parseConfig("worktrain.yml", Buffer.from(JSON.stringify({ mcp })));

function open(servers) {
  const [events, directory] = [[], scratch()];
  const host = {
    env: ENV,
    directory,
    signal: new AbortController().signal,
    emit: (event) => events.push(event),
  };
  const mcp = new McpTools(configWith(servers).value.mcp, host);
  onTestFinished(() => mcp.close());
  const run = async (entry, input = {}) => (await mcp.named([entry]))[0].run(input);
  const pid = () => Number(readFileSync(join(directory, "mcp", "ref", "pid"), "utf8"));
  return { mcp, run, events, directory, pid };
}

/** The reference server's own tools, over the SDK's HTTP transport. Each handshake starts a new session. */
async function httpServer() {
  const seen = [];
  let transport;
  const { origin, close } = await listen(async (request) => {
    seen.push(request.headers.get("authorization"));
    if (!request.headers.has("mcp-session-id")) {
      const { server, cleanup } = createServer();
      transport = new WebStandardStreamableHTTPServerTransport({
        sessionIdGenerator: () => crypto.randomUUID(),
      });
      await server.connect(transport);
      onTestFinished(() => cleanup());
    }
    return transport.handleRequest(request);
  });
  onTestFinished(close);
  return { url: `${origin}/mcp`, seen };
}

/** A launcher that stays between WorkTrain and the server, as npx does. */
const launched = (...command) => ["bash", "-c", '"$@" <&0 & echo $! > pid; wait', "launcher", ...command];

function isRunning(pid) {
  try {
    return process.kill(pid, 0) && !/^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

test("a stdio server offers its tools, gets only its own variables, and is started again if it dies", async () => {
  const { mcp, run, directory, pid } = open({
    ref: { command: launched(...REFERENCE_SERVER), env: { API_TOKEN: "MCP_TOKEN" } },
  });
  const tools = await mcp.named(["ref", "ref/echo"]);
  expect(tools.filter(({ name }) => name === "ref__echo")).toMatchObject([
    { schema: { required: ["message"] } },
  ]);
  expect(await run("ref/get-sum", { a: 2, b: 3 })).toContain("5");
  expect(await run("ref/get-tiny-image")).toContain("[image, not shown]");
  await expect(run("ref/get-sum", { a: "two" })).rejects.toThrow(/expected number/i);
  await expect(run("ref/echo", "{not json")).rejects.toThrow("must be a JSON object");
  await expect(run("ref/ech")).rejects.toMatchObject({
    cause: "misconfigured",
    message: expect.stringContaining("`echo`"),
  });

  const env = await run("ref/get-env");
  expect(JSON.parse(env)).toMatchObject({ API_TOKEN: "Bearer ***", HOME: join(directory, "mcp", "ref") });
  expect(env).not.toMatch(/dummy|MCP_OTHER|OPENAI|VITEST/);

  const first = pid();
  const slow = run("ref/trigger-long-running-operation", { duration: 600, steps: 1 });
  process.kill(first, "SIGKILL");
  await expect(slow).rejects.toThrow("The MCP server failed.");
  expect(await run("ref/echo", { message: "back" })).toContain("back");

  expect(pid()).not.toBe(first);
  expect(isRunning(pid())).toBe(true);
  await mcp.close();
  await expect.poll(() => isRunning(pid())).toBe(false);
});

test("an HTTP server gets its header, and a call that hangs is a tool error", async () => {
  const { url, seen } = await httpServer();
  const { run } = open({ ref: { url, headers: { Authorization: "MCP_TOKEN" }, timeout_seconds: 3 } });
  await expect(run("ref/trigger-long-running-operation", { duration: 20, steps: 1 })).rejects.toThrow(
    /No answer came in 3 seconds/,
  );
  expect(await run("ref/echo", { message: "still here" })).toContain("still here");
  expect(new Set(seen)).toEqual(new Set([ENV.MCP_TOKEN]));
});

test("a redirect does not take the headers to another server", async () => {
  const { url, seen } = await httpServer();
  const { origin, close } = await listen(() => Response.redirect(url, 307));
  onTestFinished(close);
  const { run } = open({ ref: { url: origin, headers: { "X-Key": "MCP_TOKEN" } } });
  await expect(run("ref/echo", { message: "hello" })).rejects.toThrow("The MCP server failed.");
  expect(seen).toEqual([]);
});

test.each([
  ["is not installed", { command: ["no-such-mcp-server"] }, /ENOENT/],
  [
    "exits",
    { command: ["bash", "-c", "echo bad token $T >&2; exit 1"], env: { T: "MCP_OTHER" } },
    /bad token \*\*\*/,
  ],
  ["never answers", { command: ["sleep", "600"], timeout_seconds: 0.2 }, /No answer came/],
])("a server that %s leaves a tool that says so", async (_, server, reason) => {
  const { run, events } = open({ ref: server });
  await expect(run("ref/echo")).rejects.toThrow(reason);
  await expect(run("ref")).rejects.toThrow(reason);
  expect(events).toEqual([{ type: "note", text: expect.stringMatching(reason) }]);
});

test.each([
  ["other/echo", /Declare it under `mcp`/],
  ["constructor", /Declare it under `mcp`/],
  ["ref/echo", /needs `MCP_UNSET`/],
])("naming %s is a fault of the configuration", async (entry, reason) => {
  const { run } = open({ ref: { command: ["true"], env: { T: "MCP_UNSET" } } });
  await expect(run(entry)).rejects.toMatchObject({
    cause: "misconfigured",
    message: expect.stringMatching(reason),
  });
});

test.each([
  [{ ref: { command: ["x"], env: { KEY: "ANTHROPIC_API_KEY" } } }, /starts with MCP_/],
  [
    { ref: { url: "https://example.com", headers: { Authorization: "Bearer abc" } } },
    /never the value itself/,
  ],
  [{ ref: { command: ["x"], url: "https://example.com" } }, /either `command`/],
  [{ ref: { command: "npx -y server" } }, /must be a list/],
  [{ ref: { url: "file:///etc/hosts" } }, /http or https/],
  [{ My_Server: { command: ["x"] } }, /lower-case letters/],
  [{ ref: { comand: ["x"] } }, /Did you mean `command`/],
])("the config %j is refused", (mcp, problem) => {
  expect(configWith(mcp).problems.join("\n")).toMatch(problem);
});
