import { packageFile } from "../../src/system/package-files.ts";

/** The command that starts MCP's reference server on standard input and output. */
export const REFERENCE_SERVER = [
  process.execPath,
  packageFile("node_modules/@modelcontextprotocol/server-everything/dist/index.js"),
  "stdio",
];
