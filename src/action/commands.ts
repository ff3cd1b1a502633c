import type { Brief } from "../core/brief.ts";
import { ciIsTheGate } from "../core/config.ts";
import { detectCommands, MANIFESTS, type Commands } from "../core/toolchains.ts";
import type { GitStore } from "./git/git-store.ts";

/** The configured commands, or else those detected on the base: a change cannot choose its own gates. */
export async function commandsFor(
  store: GitStore,
  brief: Pick<Brief, "setup" | "verify" | "extraGate"> & { commits: { base: string } },
): Promise<Commands> {
  const { base } = brief.commits;
  const files = new Map<string, string>();
  for (const name of await store.list(base)) {
    files.set(name, MANIFESTS.includes(name) ? ((await store.read(base, name))?.toString() ?? "") : "");
  }
  const detected = detectCommands(files);
  const verify = ciIsTheGate(brief.verify) ? [] : (brief.verify ?? detected.verify);
  return { setup: brief.setup ?? detected.setup, verify: verify.concat(brief.extraGate ?? []) };
}
