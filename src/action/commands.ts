import type { Brief } from "../core/brief.ts";
import { ciIsTheGate } from "../core/config.ts";
import type { RepositoryTree } from "../core/project/folder.ts";
import { isManifest } from "../core/project/markers/index.ts";
import { detectCommands, type Commands } from "../core/toolchains.ts";
import { decodeText } from "../core/yaml-file.ts";
import { records } from "../system/git.ts";
import type { GitStore } from "./git/git-store.ts";

const MAX_MANIFESTS = 1000;
const LINK = "120000";

/** The configured commands, or else those detected on the base: a change cannot choose its own gates. */
export async function commandsFor(
  store: GitStore,
  brief: Pick<Brief, "setup" | "verify" | "extraGate"> & { commits: { base: string } },
): Promise<Commands> {
  const isConfigured = brief.setup && brief.verify;
  const detected = detectCommands(isConfigured ? NO_FILES : await treeAt(store, brief.commits.base));
  const verify = ciIsTheGate(brief.verify) ? [] : (brief.verify ?? detected.verify);
  const guessed = [...(brief.setup ? [] : detected.setup), ...(brief.verify ? [] : detected.verify)];
  const amongGuessed = (commands: string[]): string[] => commands.filter((each) => guessed.includes(each));
  return {
    setup: brief.setup ?? detected.setup,
    verify: verify.concat(brief.extraGate ?? []),
    tentative: amongGuessed(detected.tentative),
    checks: amongGuessed(detected.checks),
  };
}

const NO_FILES: RepositoryTree = { paths: [], read: () => undefined };

/** Every path of a commit, with the text of its manifests. */
async function treeAt(store: GitStore, commit: string): Promise<RepositoryTree> {
  const entries = records(await store.git(["ls-tree", "-r", "-z", commit])).map((line) => {
    const [mode, type, id = ""] = line.split(/[ \t]/, 3);
    return { mode, type, id, path: line.slice(line.indexOf("\t") + 1) };
  });
  const manifests = entries
    .filter(({ type, path }) => type === "blob" && isManifest(path))
    .sort((one, other) => one.path.split("/").length - other.path.split("/").length)
    .slice(0, MAX_MANIFESTS);
  const blobs = await store.blobs(manifests.map(({ id }) => id));
  const texts = new Map<string, string | undefined>();
  for (const { mode, id, path } of manifests) {
    const bytes = mode === LINK ? await store.read(commit, path) : blobs.get(id);
    texts.set(path, bytes && manifestText(bytes));
  }
  return { paths: entries.map(({ path }) => path), read: (path) => texts.get(path) };
}

/** An author's name in an old code page must not hide the rest of a manifest. */
export function manifestText(bytes: Buffer): string {
  return decodeText(bytes) ?? bytes.toString("latin1").replace(/\r\n?/g, "\n");
}
