import { readFile } from "node:fs/promises";
import type { Extension } from "../app/extension.ts";
import { InputError, messageOf } from "../core/errors.ts";
import { parseOperatorConfig } from "./config.ts";
import { notifier } from "./notifications/notifier.ts";
import { mirroring } from "./tickets/mirroring.ts";

/** Reads the operator's config. A tracker's client is loaded only if the config has that tracker. */
export async function loadIntegrations(path: string, env: NodeJS.ProcessEnv): Promise<Extension[]> {
  const bytes = await readFile(path).catch((error: unknown) => {
    throw new InputError(`WORKTRAIN_CONFIG must be the path of a YAML file (${messageOf(error)}).`);
  });
  const config = parseOperatorConfig(path, bytes, env);
  if (!config.ok) throw new InputError(config.problems.join("\n"));
  const { notifications, linear, jira } = config.value;
  return [
    ...Object.entries(notifications).map(([name, target]) => notifier(name, target)),
    ...(linear ? [mirroring((await import("./tickets/linear.ts")).linearTracker(linear))] : []),
    ...(jira ? [mirroring((await import("./tickets/jira.ts")).jiraTracker(jira))] : []),
  ];
}
