import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { openBench } from "../action/bench.ts";
import { Downloads } from "../action/git/downloads.ts";
import { GitStore } from "../action/git/git-store.ts";
import { progressLine } from "../action/progress.ts";
import type { Emit } from "../agent/events.ts";
import { Halt } from "../agent/halt.ts";
import { modelAccess } from "../agent/providers/index.ts";
import { setUpSecrets } from "../agent/sandbox/environment.ts";
import type { Brief } from "../core/brief.ts";
import { ciIsTheGate, type Config } from "../core/config.ts";
import { configuredBrief } from "../core/decide/briefing.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { verification, type Outcome, type Verification } from "../core/project/verification.ts";
import { maskedCopy, masker } from "../core/secrets.ts";
import { plural } from "../core/words.ts";
import { Failure } from "./failure.ts";
import { inScratchFolder } from "./files.ts";
import { colours, print } from "./output.ts";
import { validSettings } from "./repository-files.ts";
import { foldersOf, repositoryRoot } from "./repository.ts";
import { stopSignal } from "./signals.ts";
import { snapshot } from "./snapshot.ts";

interface Flags {
  repo: string;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}

export async function verify(flags: Flags): Promise<void> {
  const result = await verifyTree(await repositoryRoot(flags.repo), flags);
  print(result, flags, describeVerification);
  if (!result.passed) process.exitCode = 1;
}

/** Runs set-up and the gates on a copy of the working tree, as a job would on the base. */
export async function verifyTree(root: string, flags: Omit<Flags, "repo">): Promise<Verification> {
  const { config } = await validSettings(root);
  const signal = stopSignal();
  try {
    return await inScratchFolder((directory) => runGates({ root, directory, config, signal }, flags));
  } catch (error) {
    if (signal.aborted) throw new Failure("interrupted.");
    throw error instanceof Halt ? new Failure(error.message) : error;
  }
}

interface Run {
  root: string;
  directory: string;
  config: Config;
  signal: AbortSignal;
}

async function runGates(
  { root, directory, config, signal }: Run,
  flags: Omit<Flags, "repo">,
): Promise<Verification> {
  const { secrets, files } = modelAccess(process.env);
  const source = { url: join(directory, "snapshot"), clone: root };
  const head = await snapshot(root, source.url, files);
  const brief: Brief = {
    ...configuredBrief(config, 0),
    job: "local",
    role: "code",
    testOnly: true,
    workflows: [],
    context: [],
    commits: { trusted: head, base: head, head },
  };
  const mask = masker([...secrets, ...setUpSecrets(brief)]);
  const emit: Emit = (event) => {
    const line = progressLine(maskedCopy(event, mask));
    if (line) console.error(line);
  };
  const store = await GitStore.create(join(directory, "store"));
  const mergeBase = await store.fetch(source, brief.commits, signal);
  await Downloads.enable(store, { source, trusted: head, signal }).history(brief.commits);
  // The real tree holds what git ignores, such as `.env`.
  const sandbox = flags.unsafeNoSandbox ? "unconfined" : { hidden: [...(await foldersOf(root)), ...files] };
  const job = { brief, source, store, mergeBase, signal, emit };
  const { project, workspace } = await openBench(job, head, { directory, sandbox, secrets });
  try {
    const { commands } = project.parts;
    emit({
      type: "note",
      text: `Running set-up and ${plural(commands.verify.length, "gate")} on a copy of the working tree.`,
    });
    const results = await project.test(await store.treeOf(head), head);
    return maskedCopy(
      verification(commands, results, {
        ciIsTheGate: ciIsTheGate(config.verify),
        isCheckoutWhole: !workspace.checkout.missing.some((sentence) => /submodule|LFS/.test(sentence)),
      }),
      mask,
    );
  } finally {
    await project.close();
  }
}

const SHOWN_LINES = 40;

export function describeVerification({ passed, summary, commands }: Verification): string {
  const lines = commands.map(describeOutcome);
  return [...lines, "", (passed ? colours.green : colours.red)(summary)].join("\n").trimStart();
}

function describeOutcome({ command, result, seconds, output, advice }: Outcome): string {
  const paint = {
    passed: colours.green,
    failed: colours.red,
    "left out": colours.yellow,
    "not run": colours.dim,
  };
  const [first = "", ...more] = withoutInvisibleCharacters(command)
    .replace(/^set -e\n/, "")
    .split("\n");
  const time = seconds === undefined ? "" : colours.dim(` (${seconds.toFixed(1)} s)`);
  const indented = (text: string): string => text.replace(/^/gm, "    ");
  const end = withoutInvisibleCharacters(stripVTControlCharacters(output ?? ""))
    .split("\n")
    .slice(-SHOWN_LINES);
  return [
    `${paint[result](result.padEnd(8))}  ${first}${more.length > 0 ? " …" : ""}${time}`,
    ...(output ? [colours.dim(indented(end.join("\n")))] : []),
    ...(advice ? [indented(withoutInvisibleCharacters(advice))] : []),
  ].join("\n");
}
