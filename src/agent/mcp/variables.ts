import { MCP_VARIABLE } from "../../core/mcp.ts";

/** The job's variables that a config may hand to an MCP server. */
export function mcpVariables(env: NodeJS.ProcessEnv): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) => (value && MCP_VARIABLE.test(name) ? [[name, value]] : [])),
  );
}

/** A header's token counts without its scheme too. */
export function mcpSecrets(env: NodeJS.ProcessEnv): string[] {
  return Object.values(mcpVariables(env)).map((value) =>
    value.trim().replace(/^(Bearer|Basic|Token) +/i, ""),
  );
}
