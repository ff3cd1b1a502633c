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

/** The model's keys, the job's tokens, and the Action's inputs, which hold both. */
const JOB_CREDENTIALS = [
  /^(ANTHROPIC_(API_KEY|AUTH_TOKEN|CUSTOM_HEADERS)|OPENAI_API_KEY|GOOGLE_APPLICATION_CREDENTIALS)$/i,
  /^AWS_(BEARER_TOKEN_BEDROCK|ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN)$/i,
  /^((GITHUB|GH)_TOKEN|ACTIONS_\w*TOKEN\w*|INPUT_(GITHUB|ANTHROPIC)\w*)$/i,
];

/** Why a variable of the job may not be handed to commands, if it may not. */
export function credentialRefusal(name: string): string | undefined {
  return JOB_CREDENTIALS.some((pattern) => pattern.test(name))
    ? `must not name ${name}: commands never get the model's key or the job's token`
    : undefined;
}
