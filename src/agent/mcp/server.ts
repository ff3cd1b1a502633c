import { once } from "node:events";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import type { RequestOptions } from "@modelcontextprotocol/sdk/shared/protocol.js";
import {
  CallToolResultSchema,
  ErrorCode,
  McpError,
  type ContentBlock,
  type Tool as McpTool,
} from "@modelcontextprotocol/sdk/types.js";
import { messageOf } from "../../core/errors.ts";
import type { McpServerConfig } from "../../core/mcp.ts";
import { plural } from "../../core/words.ts";
import { ToolError } from "../tools/tool.ts";
import { httpLink, stdioLink, type Link } from "./transport.ts";

const MAX_PAGES = 20;
const BROKEN: number[] = [ErrorCode.ConnectionClosed, ErrorCode.RequestTimeout];

interface Setup {
  config: McpServerConfig;
  /** The values of its `env` or `headers`. */
  values: Record<string, string>;
  folder: string;
  signal: AbortSignal;
}

interface Session {
  link: Link;
  client: Client;
  ready: Promise<void>;
}

/** One MCP server. Every failure is a `ToolError`, and after a hang or a crash the next call starts afresh. */
export class McpServer {
  private session: Promise<Session> | undefined;

  constructor(private readonly setup: Setup) {}

  list(): Promise<McpTool[]> {
    return this.use(async (client, options) => {
      const tools: McpTool[] = [];
      let cursor: string | undefined;
      for (let page = 0; page === 0 || (cursor && page < MAX_PAGES); page++) {
        const answer = await client.listTools({ cursor }, options);
        tools.push(...answer.tools);
        cursor = answer.nextCursor;
      }
      return tools;
    });
  }

  async call(name: string, input: Record<string, unknown>): Promise<string> {
    const { content, structuredContent, isError } = await this.use((client, options) =>
      client.request(
        { method: "tools/call", params: { name, arguments: input } },
        CallToolResultSchema,
        options,
      ),
    );
    const text =
      content.map(textOf).join("\n") || (structuredContent ? JSON.stringify(structuredContent) : "");
    if (isError) throw new ToolError(text || "The tool failed, and gave no reason.");
    return text;
  }

  async close(): Promise<void> {
    const { session } = this;
    this.session = undefined;
    (await session)?.link.end();
  }

  private async use<T>(work: (client: Client, options: RequestOptions) => Promise<T>): Promise<T> {
    const seconds = this.setup.config.timeout_seconds;
    const timeout = seconds * 1000;
    const opening = (this.session ??= this.open(timeout));
    const { link, client, ready } = await opening;
    // The SDK times requests, but not the notification that ends its handshake.
    const deadline = AbortSignal.timeout(timeout);
    const signal = AbortSignal.any([this.setup.signal, deadline]);
    const late = once(signal, "abort").then(() => Promise.reject(new Error("The job is ending.")));
    try {
      return await Promise.race([ready.then(() => work(client, { timeout })), late]);
    } catch (error) {
      const answered = error instanceof McpError && !BROKEN.includes(error.code);
      if (answered && client.getServerVersion()) throw new ToolError(error.message);
      if (this.session === opening) await this.close();
      const cause = deadline.aborted ? `No answer came in ${plural(seconds, "second")}.` : messageOf(error);
      throw new ToolError(`The MCP server failed. ${cause}\n${link.lastWords()}`.trim());
    }
  }

  private async open(timeout: number): Promise<Session> {
    const { config, values, folder } = this.setup;
    const link = config.url
      ? httpLink(config.url, values)
      : await stdioLink(config.command ?? [], values, folder);
    const client = new Client({ name: "worktrain", version: "1" });
    return { link, client, ready: client.connect(link.transport, { timeout }) };
  }
}

function textOf(block: ContentBlock): string {
  switch (block.type) {
    case "text":
      return block.text;
    case "resource":
      return "text" in block.resource ? block.resource.text : `[binary resource ${block.resource.uri}]`;
    case "resource_link":
      return `${block.name}: ${block.uri}`;
    case "image":
    case "audio":
      return `[${block.type}, not shown]`;
  }
}
