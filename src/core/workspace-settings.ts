import { z } from "zod";

/** What a repository's commands get besides their checkout. A brief carries names of variables, never secrets. */
export const workspaceSettingsSchema = z.object({
  /** Plain variables, for set-up, the gates and the agent's commands. */
  env: z.record(z.string(), z.string()).optional(),
  /** Variables of the Actions job that all of those get. */
  passEnv: z.array(z.string()).optional(),
  /** Secret variables of the Actions job, for the set-up of a trusted tree alone. */
  setupEnv: z.array(z.string()).optional(),
  /** Commands that are started after set-up, and left running. */
  services: z.array(z.string()).optional(),
  /** Ports on the runner's loopback that commands may reach. */
  hostPorts: z.array(z.int()).optional(),
  /** The time limit of each gate. */
  gateMinutes: z.number().optional(),
});

export type WorkspaceSettings = z.output<typeof workspaceSettingsSchema>;
