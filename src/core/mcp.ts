import { z } from "zod";

/** The prefix keeps a config from naming the model key or the runner's tokens, and tells a job what to mask. */
export const MCP_VARIABLE = /^MCP_[A-Z0-9_]+$/;

const variable = z
  .string()
  .regex(MCP_VARIABLE, "must be the name of a variable that starts with MCP_, never the value itself");

const serverSchema = z
  .strictObject({
    command: z
      .array(z.string("must be text: put it in quotes"), "must be a list, such as [npx, -y, some-server]")
      .min(1)
      .optional(),
    /** What the server calls a variable, and the job's variable that holds its value. */
    env: z.record(z.string().regex(/^\w+$/), variable).optional(),
    url: z.url({ protocol: /^https?$/, error: "must be an http or https URL" }).optional(),
    headers: z.record(z.string().regex(/^[\w-]+$/), variable).optional(),
    timeout_seconds: z.number().positive().max(3600).default(60),
  })
  .refine(
    ({ command, env, url, headers }) => (command ? !url && !headers : url && !env),
    "needs either `command`, with `env`, or `url`, with `headers`",
  );

/** A repository's MCP servers, by name. */
export const mcpSchema = z.record(z.string().regex(/^[a-z][a-z0-9-]{0,23}$/), serverSchema, {
  error: ({ code }) =>
    code === "invalid_key" ? "a name is up to 24 lower-case letters, digits and hyphens" : undefined,
});

export type McpConfig = z.output<typeof mcpSchema>;
export type McpServerConfig = McpConfig[string];
