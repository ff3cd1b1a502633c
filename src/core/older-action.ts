import type { Brief } from "./brief.ts";
import type { JobResult, Stop } from "./result.ts";
import { codeList } from "./words.ts";

// A repository may pin an Action that is older than the App. It drops the fields of a brief that it does not know.

/** The config keys that the first released Action does not read, by the field of the brief that carries each. */
const NEWER_SETTINGS = {
  env: "env",
  services: "services",
  passEnv: "sandbox.pass_env",
  setupEnv: "sandbox.setup_env",
  hostPorts: "sandbox.host_ports",
  gateMinutes: "limits.gate_minutes",
} as const satisfies Partial<Record<keyof Brief, string>>;

/** The config keys that were set for a job, and that its Action did not read. */
export function ignoredSettings(
  brief: Brief,
  { briefFields = [] }: Pick<JobResult, "briefFields">,
): string[] {
  const fields = Object.keys(NEWER_SETTINGS) as (keyof typeof NEWER_SETTINGS)[];
  return fields
    .filter((field) => brief[field] !== undefined && !briefFields.includes(field))
    .map((field) => NEWER_SETTINGS[field]);
}

export function newerActionNeeded(keys: readonly string[]): string {
  return (
    `The Action that ran is too old to know ${codeList(keys)}, and went on without. ` +
    "Raise the version after `uses:` in `.github/workflows/worktrain.yml`."
  );
}

/** Commands that lacked their settings would fail in every further attempt too, so none is paid for. */
export function blameOlderAction(stop: Stop | undefined, ignored: readonly string[]): Stop | undefined {
  const commandFailed = stop?.cause === "gates" || stop?.cause === "setup";
  return commandFailed && ignored.length > 0
    ? { cause: "misconfigured", detail: `A command failed. ${newerActionNeeded(ignored)}` }
    : stop;
}
