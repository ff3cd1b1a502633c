import { join } from "node:path";
import type { Tool as McpTool } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import { messageOf } from "../../core/errors.ts";
import type { McpConfig } from "../../core/mcp.ts";
import { masker } from "../../core/secrets.ts";
import { code, codeList, digest } from "../../core/words.ts";
import type { Emit } from "../events.ts";
import { Halt } from "../halt.ts";
import { ToolError, type Tool } from "../tools/tool.ts";
import type { McpServer } from "./server.ts";
import { mcpSecrets } from "./variables.ts";

const MAX_NAME = 64;
const argumentsSchema = z.record(z.string(), z.unknown());

export interface McpHost {
  /** The job's own environment. A server gets only what its config names. */
  env: NodeJS.ProcessEnv;
  /** A folder that commands cannot read. */
  directory: string;
  signal: AbortSignal;
  emit: Emit;
}

type Listing = { tools: Map<string, Tool> } | { failure: string };

/** A job's MCP servers. Neither the SDK nor a server is started until a step names one. */
export class McpTools {
  private readonly listings = new Map<string, Promise<Listing>>();
  private readonly servers: McpServer[] = [];
  /** What the model reads, it could write into a comment. */
  private readonly masked: (text: string) => string;

  constructor(
    private readonly config: McpConfig,
    private readonly host: McpHost,
  ) {
    this.masked = masker(mcpSecrets(host.env));
  }

  /** The tools for a step's entries, each `<server>` or `<server>/<tool>`. */
  async named(entries: string[]): Promise<Tool[]> {
    const tools = (await Promise.all(entries.map((entry) => this.entry(entry)))).flat();
    return [...new Map(tools.map((tool) => [tool.name, tool])).values()];
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.close()));
  }

  private async entry(entry: string): Promise<Tool[]> {
    const [server = "", ...rest] = entry.split("/");
    const wanted = rest.join("/");
    const pending = this.listings.get(server) ?? this.list(server);
    this.listings.set(server, pending);
    const listing = await pending;
    if ("failure" in listing)
      return [unavailable(toolName(server, wanted || "unavailable"), listing.failure)];
    if (!wanted) return [...listing.tools.values()];
    const tool = listing.tools.get(wanted);
    if (tool) return [tool];
    throw new Halt(
      "misconfigured",
      `The MCP server ${code(server)} has no tool ${code(wanted)}. It has ${codeList([...listing.tools.keys()], 40)}.`,
    );
  }

  private async list(name: string): Promise<Listing> {
    const server = await this.server(name);
    try {
      return {
        tools: new Map((await server.list()).map((tool) => [tool.name, this.tool(name, server, tool)])),
      };
    } catch (error) {
      const failure = this.masked(messageOf(error));
      this.host.emit({ type: "note", text: `Going on without the tools of ${name}. ${failure}` });
      return { failure };
    }
  }

  private async server(name: string): Promise<McpServer> {
    const { env, directory, signal } = this.host;
    const config = Object.hasOwn(this.config, name) ? this.config[name] : undefined;
    if (!config) {
      throw new Halt(
        "misconfigured",
        `A step names the MCP server ${code(name)}. Declare it under \`mcp\` in the config.`,
      );
    }
    const values = Object.entries({ ...config.env, ...config.headers }).map(([key, variable]) => {
      const value = env[variable];
      if (value) return [key, value] as const;
      throw new Halt(
        "misconfigured",
        `The MCP server ${code(name)} needs ${code(variable)}. Set it for the WorkTrain step of the runner workflow.`,
      );
    });
    const { McpServer } = await import("./server.ts");
    const folder = join(directory, "mcp", name);
    const server = new McpServer({ config, values: Object.fromEntries(values), folder, signal });
    this.servers.push(server);
    return server;
  }

  private tool(serverName: string, server: McpServer, tool: McpTool): Tool {
    return {
      name: toolName(serverName, tool.name),
      description: tool.description ?? tool.name,
      schema: tool.inputSchema,
      // Naming it in the step is the permission.
      needs: "read",
      readOnly: tool.annotations?.readOnlyHint ?? false,
      run: async (input): Promise<string> => {
        const given = argumentsSchema.safeParse(input).data;
        if (!given) throw new ToolError("The arguments must be a JSON object.");
        const text = await server.call(tool.name, given).catch((error: unknown) => {
          throw new ToolError(this.masked(messageOf(error)));
        });
        return this.masked(text);
      },
    };
  }
}

/** MCP allows names that model APIs refuse. The digest keeps two such names apart. */
function toolName(server: string, tool: string): string {
  const name = `${server}__${tool}`;
  const plain = name.replace(/[^\w-]/g, "_");
  if (plain === name && name.length <= MAX_NAME) return name;
  const suffix = `_${digest(name)}`;
  return plain.slice(0, MAX_NAME - suffix.length) + suffix;
}

function unavailable(name: string, failure: string): Tool {
  return {
    name,
    description: "This tool's server did not start. Do without it.",
    schema: { type: "object", properties: {} },
    needs: "read",
    readOnly: true,
    run: () => Promise.reject(new ToolError(failure)),
  };
}
